"""Operations on numbered wires, and what can be done to any list of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, cast

from qmlc.base.source import Span
from qmlc.ir.expr import Angle, Expr, negated
from qmlc.ir.gates import GATES, matrix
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
    parameters: tuple[Any, ...] = ()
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


def wires(op: Op) -> tuple[int, ...]:
    """The wires that an operation touches, each once."""
    if op.blocks:
        return tuple(dict.fromkeys([wire for block in op.blocks for inner in block for wire in wires(inner)]))
    if not op.controls:
        return op.targets
    return (*[control if control >= 0 else ~control for control in op.controls], *op.targets)


def renamed(ops: Iterable[Op], names: Mapping[int, int]) -> list[Op]:
    """Wires that `names` doesn't mention stay."""
    new = names.get
    return [
        Op(
            op.kind,
            tuple([new(wire, wire) for wire in op.targets]),
            tuple([new(c, c) if c >= 0 else ~new(~c, ~c) for c in op.controls]),
            op.parameters,
            op.span,
            op.call,
            op.condition,
            op.blocks and tuple([tuple(renamed(block, names)) for block in op.blocks]),
        )
        for op in ops
    ]


def inverse(op: Op) -> Op:
    """Raises `ValueError` for what measures, discards or loops."""
    name, parameters = op.kind, op.parameters
    if name == Kind.IF:
        return op._replace(blocks=tuple([tuple(inverted(block)) for block in op.blocks]))
    if name in GATES:
        if name == Kind.UNITARY:
            parameters = tuple(
                [z.conjugate() for column in zip(*matrix(name, parameters), strict=True) for z in column]
            )
        elif parameters:
            angles = [negated(angle) for angle in parameters]
            parameters = (angles[0], angles[2], angles[1]) if name == Kind.U else tuple(angles)
        name = GATES[name].inverse
    elif name in (Kind.ALLOC, Kind.FREE):
        name = Kind.FREE if name == Kind.ALLOC else Kind.ALLOC
    elif name is Kind.LOGICAL:
        parameters = (op.meaning.inverse(),)
    elif name not in (Kind.BARRIER, Kind.DELAY):
        raise ValueError(f"`{name}` has no inverse")
    return Op(name, op.targets, op.controls, parameters, op.span, op.call)


def inverted(ops: Sequence[Op]) -> list[Op]:
    return [inverse(op) for op in reversed(ops)]


def controlled(ops: Iterable[Op], controls: tuple[int, ...]) -> list[Op]:
    """Each gate under these further controls, on wires that no gate targets. Raises like `inverse`."""
    result = []
    for op in ops:
        if op.kind in GATES or op.kind is Kind.LOGICAL:
            own = op.controls
            if own and any([~control in own for control in controls]):
                continue
            joined = controls + tuple([control for control in own if control not in controls]) if own else controls
            result.append(Op(op.kind, op.targets, joined, op.parameters, op.span, op.call))
        elif op.kind == Kind.IF:
            result.append(op._replace(blocks=tuple([tuple(controlled(block, controls)) for block in op.blocks])))
        elif op.kind in (Kind.ALLOC, Kind.FREE, Kind.BARRIER, Kind.DELAY):
            result.append(op)
        else:
            raise ValueError(f"`{op.kind}` cannot be controlled")
    return result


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
