"""Operations on numbered wires, and what can be done to any list of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple, cast

from qmlc.base.source import Span
from qmlc.base.trampoline import Steps, recursive, run
from qmlc.ir.expr import Angle, Expr, negated
from qmlc.ir.gates import GATES, Matrix, matrix
from qmlc.ir.kinds import Kind
from qmlc.ir.logical import Logical


class Call(NamedTuple):
    """An active call of a named function. A function that calls itself stays one `Call`."""

    name: str
    span: Span
    caller: Call | None


class Op(NamedTuple):
    """One step of a circuit. The first four fields say what a gate does; `span` and `call` say why.

    A control is a wire `w`, which must be 1, or `~w`, which must be 0. A block frees or discards exactly
    the wires that it allocates.
    """

    kind: Kind
    targets: tuple[int, ...] = ()
    controls: tuple[int, ...] = ()
    parameters: tuple[Angle | complex | Logical, ...] = ()
    span: Span | None = None
    call: Call | None = None
    condition: Expr | None = None
    blocks: tuple[tuple[Op, ...], ...] = ()

    @property
    def angles(self) -> tuple[Angle, ...]:
        return cast("tuple[Angle, ...]", self.parameters)

    @property
    def angle(self) -> Angle:
        return cast("Angle", self.parameters[0])

    @property
    def bit(self) -> int:
        """Where a measurement puts its outcome."""
        return cast("int", self.parameters[0])

    @property
    def meaning(self) -> Logical:
        return cast("Logical", self.parameters[0])

    @property
    def seconds(self) -> float:
        """How long a delay lasts."""
        return cast("float", self.parameters[0])

    @property
    def matrix(self) -> Matrix:
        """Of a gate whose angles are numbers, without its controls."""
        return matrix(self.kind, cast("tuple[complex, ...]", self.parameters))

    @property
    def is_numeric(self) -> bool:
        return Expr not in map(type, self.parameters)


Rewrite = Callable[[Sequence[Op]], Sequence[Op]]  # of one block; it returns its argument if nothing changes
_BLOCKS = attrgetter("blocks")
_new = tuple.__new__  # twice as fast as the constructor of a named tuple


def logical(meaning: Logical, targets: Iterable[int], controls: tuple[int, ...] = ()) -> Op:
    return Op(Kind.LOGICAL, tuple(targets), controls, (meaning,))


def wire_of(control: int) -> int:
    return control if control >= 0 else ~control


def walk(ops: Iterable[Op]) -> Iterator[Op]:
    """Every operation, those inside blocks too, in the order of the text."""
    pending = [iter(ops)]
    while pending:
        for op in pending[-1]:
            yield op
            if op.blocks:
                pending += [iter(block) for block in reversed(op.blocks)]
                break
        else:
            pending.pop()


def nesting(ops: Sequence[Op]) -> int:
    """How deep blocks lie within blocks."""
    depth = 0
    while ops := [inner for op in ops for block in op.blocks for inner in block]:
        depth += 1
    return depth


def wires(op: Op) -> tuple[int, ...]:
    """The wires that an operation touches, each once."""
    if op.blocks:
        return tuple(dict.fromkeys([wire for inner in walk([op]) if not inner.blocks for wire in wires(inner)]))
    controls = op.controls
    if not controls or min(controls) >= 0:
        return controls + op.targets
    return (*map(wire_of, controls), *op.targets)


def is_nested(op: Op) -> bool:
    """Whether a block holds blocks. Passes take that to touch every wire, to stay linear in deep recursion."""
    return any([inner.blocks for block in op.blocks for inner in block])


def rewrite_blocks(rewrite: Rewrite, ops: Sequence[Op]) -> Sequence[Op]:
    """Rewrites each block, innermost first, and then `ops`. Returns `ops` if nothing changes."""
    return run(_rewrite_blocks(rewrite, ops)) if any(map(_BLOCKS, ops)) else rewrite(ops)


@recursive
def _rewrite_blocks(rewrite: Rewrite, ops: Sequence[Op]) -> Steps[Sequence[Op]]:
    changed: dict[int, Sequence[Op]] = {}
    for index in [index for index, op in enumerate(ops) if op.blocks]:
        op, blocks = ops[index], []
        for block in op.blocks:
            blocks.append((yield from _rewrite_blocks(rewrite, block)) if any(map(_BLOCKS, block)) else rewrite(block))
        if any([new is not old for new, old in zip(blocks, op.blocks, strict=True)]):
            changed[index] = (op._replace(blocks=tuple(map(tuple, blocks))),)
    return rewrite(spliced(ops, changed))


def spliced(ops: Sequence[Op], replacements: Mapping[int, Sequence[Op]]) -> Sequence[Op]:
    """Each operation whose index is a key gives way to those of the value."""
    if not replacements:
        return ops
    result: list[Op] = []
    start = 0
    for index in sorted(replacements):
        result += ops[start:index]
        result += replacements[index]
        start = index + 1
    result += ops[start:]
    return result


def stamped(ops: Iterable[Op], origin: Op) -> list[Op]:
    """The operations, with the place in the source of the one that they stand for."""
    span, call = origin.span, origin.call
    return [_new(Op, (op[0], op[1], op[2], op[3], span, call, op[6], op[7])) for op in ops]


def _mapped(rewrite: Callable[[Sequence[Op]], list[Op]], ops: Iterable[Op]) -> list[Op]:
    return cast("list[Op]", rewrite_blocks(rewrite, ops if isinstance(ops, list | tuple) else list(ops)))


def renamed(ops: Iterable[Op], names: Mapping[int, int]) -> list[Op]:
    """Wires that `names` doesn't mention stay."""
    new = names.get

    def rename(block: Sequence[Op]) -> list[Op]:
        return [
            _new(Op, (
                kind,
                (new(targets[0], targets[0]),) if len(targets) == 1 else tuple([new(wire, wire) for wire in targets]),
                controls and tuple([new(c, c) if c >= 0 else ~new(~c, ~c) for c in controls]),
                parameters, span, call, condition, blocks,
            ))
            for kind, targets, controls, parameters, span, call, condition, blocks in block
        ]  # fmt: skip

    return _mapped(rename, ops)


def inverse(op: Op) -> Op:
    """Raises `ValueError` for what measures, discards or loops."""
    kind, parameters = op.kind, op.parameters
    if kind is Kind.IF:
        return inverted([op])[0]
    if kind in GATES:
        if kind is Kind.UNITARY:
            parameters = tuple([entry.conjugate() for column in zip(*op.matrix, strict=True) for entry in column])
        elif parameters:
            angles = [negated(angle) for angle in op.angles]
            parameters = (angles[0], angles[2], angles[1]) if kind is Kind.U else tuple(angles)
        kind = GATES[kind].inverse
    elif kind in (Kind.ALLOC, Kind.FREE):
        kind = Kind.FREE if kind is Kind.ALLOC else Kind.ALLOC
    elif kind is Kind.LOGICAL:
        parameters = (op.meaning.inverse(),)
    elif kind not in (Kind.RCCX, Kind.BARRIER, Kind.DELAY):
        raise ValueError(f"`{kind}` has no inverse")
    return Op(kind, op.targets, op.controls, parameters, op.span, op.call)


def inverted(ops: Sequence[Op]) -> list[Op]:
    return _mapped(lambda block: [op if op.kind is Kind.IF else inverse(op) for op in reversed(block)], ops)


def controlled(ops: Iterable[Op], controls: tuple[int, ...]) -> list[Op]:
    """Each gate under these further controls, on wires that no gate targets. Raises like `inverse`."""

    def control(block: Sequence[Op]) -> list[Op]:
        result = []
        for op in block:
            if op.kind in GATES or op.kind is Kind.LOGICAL:
                own = op.controls
                if own and any([~control in own for control in controls]):
                    continue
                joined = controls + tuple([control for control in own if control not in controls]) if own else controls
                result.append(Op(op.kind, op.targets, joined, op.parameters, op.span, op.call))
            elif op.kind in (Kind.IF, Kind.ALLOC, Kind.FREE, Kind.BARRIER, Kind.DELAY):
                result.append(op)
            else:
                raise ValueError(f"`{op.kind}` cannot be controlled")
        return result

    return _mapped(control, ops)


def swaps(moves: Mapping[int, int], zeros: Iterable[int] = (), origin: Op | None = None) -> list[Op]:
    """Gates that take what is on each key of `moves` to its value. Changing places with a 0 takes two CX."""
    span, call = (origin.span, origin.call) if origin else (None, None)
    is_zero, result = set(zeros), []
    place = {wire: wire for wire in moves}  # where the content that started on a wire is now
    content = dict(place)
    for source, target in moves.items():
        here = place[source]
        if here == target:
            continue
        other = content.get(target, target)
        if other in is_zero:
            result += [Op(Kind.X, (target,), (here,), (), span, call), Op(Kind.X, (here,), (target,), (), span, call)]
        else:
            result.append(Op(Kind.SWAP, (here, target), (), (), span, call))
        place[source], place[other], content[target], content[here] = target, here, source, other
    return result


def users_place(span: Span | None, call: Call | None) -> Span | None:
    """The span itself, or for one inside the library, the user's call that led there."""
    while span is not None and span.source.library and call is not None:
        span, call = call.span, call.caller
    return span
