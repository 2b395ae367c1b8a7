"""A ripple with no work wire (Takahashi, Tani and Kunihiro, arXiv:0910.2530).

Only one gate for each bit needs the control.
"""

from __future__ import annotations

from qmlc.ir.logical.addition import Addition
from qmlc.ir.ops import Op, inverted
from qmlc.synthesis.constructions import Site
from qmlc.synthesis.elementary import cx, flip
from qmlc.synthesis.reductions import under_one_control

_FEW_BITS = 8  # past this, one more CX for each bit outweighs the work wire that it saves


def build(meaning: Addition, site: Site) -> list[Op] | None:
    xs, ys, last = site.targets[: meaning.size], site.targets[meaning.size :], meaning.size - 1
    if len(ys) > len(xs) + 1 or (len(xs) > _FEW_BITS and site.spare >= 1 and not site.controls):
        return None

    def ripple(control: tuple[int, ...]) -> list[Op]:
        spread = [cx(xs[k], ys[k]) for k in range(1, last + 1)] + [cx(xs[k], xs[k + 1]) for k in range(last - 1, 0, -1)]
        carries = [flip([xs[k], ys[k]], xs[k + 1]) for k in range(last)]  # then each x is XORed with its carry
        ops = [flip([*control, xs[-1]], top) for top in ys[len(xs) :]] + spread + carries
        ops += [flip([*control, xs[-1], ys[last]], top) for top in ys[len(xs) :]]
        for k in range(last, 0, -1):
            ops += [flip([*control, xs[k]], ys[k]), carries[k - 1]]
        return [*ops, *inverted(spread), flip([*control, xs[0]], ys[0])]

    return meaning.directed(under_one_control(site, ripple))
