"""Seeded virtual circuits of the kinds that `lower` makes, and what any optimised circuit must satisfy."""

import math
import random

from qmlc.base.options import Options
from qmlc.ir.circuit import LogicalCircuit, qubit_tuple
from qmlc.ir.expr import Expr, Operator
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, inverted, walk
from qmlc.ir.validate import validate
from qmlc.optimize.pipeline import optimized
from qmlc.target.resources import resources_of
from qmlc.target.target import Target
from simulation import assert_same_channel, assert_same_operator, branches, isometry

THETA = Expr(Operator.PARAMETER, "theta")
PARAMETERS = {"theta": 0.8137}
CLIFFORD = ["x", "y", "z", "h", "s", "sdg", "sx", "sxdg"]
CONTROLLED = {1: {"x", "y", "z", "h", "p", "rx", "ry", "rz"}, 2: {"x"}}


def op(name, target, *controls, angle=None):
    targets = target if isinstance(target, tuple) else () if target is None else (target,)
    return Op(Kind(name), targets, controls, () if angle is None else (angle,))


def cx_count(ops):
    return resources_of(ops).cx


def circuit_of(inputs, ops, outputs=None, **fields):
    if outputs is None:
        ended = {o.targets[0] for o in ops if o.kind in ("free", "discard")}
        outputs = [w for w in [*range(inputs), *[o.targets[0] for o in ops if o.kind == "alloc"]] if w not in ended]
    names = tuple(f"x{k}" for k in range(inputs))
    return LogicalCircuit(names, tuple(ops), tuple(outputs), qubit_tuple(len(outputs)), parameters=("theta",), **fields)


def compiled(circuit, inputs=None, **options):
    """The optimised circuit, validated after each pass and checked against the original."""
    result = optimized(circuit, Target.of(Options(**options)), observe=lambda _, step: validate(step))
    if circuit.is_strict:
        assert_same_operator(isometry(result, inputs, PARAMETERS), isometry(circuit, inputs, PARAMETERS))
    else:
        have, want = [branches(c, inputs, PARAMETERS) for c in (result, circuit)]
        for bits in {frozenset(bits.items()) for bits, _ in have + want}:
            assert_same_channel(*[[k for b, k in side if frozenset(b.items()) == bits] for side in (have, want)])
    if options.get("optimization_level") != 0:
        for gate in walk(result.ops):
            assert type(gate) is Op
            assert not gate.controls or (gate.kind in CONTROLLED[len(gate.controls)] and min(gate.controls) >= 0)
        assert sum(gate.kind == "gphase" for gate in result.ops) <= 1
    return result


class Generator:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.inputs = self.random.randint(1, 4)
        self.next_wire, self.bits, self.work = self.inputs, 0, set()
        self.names = self.random.choice(
            [
                [*CLIFFORD, "t", "tdg", "p", "rx", "ry", "rz", "u", "gphase", "swap"],
                ["x", "x", "x", "x", "swap", "h", "t"],
                ["x", "ry", "gphase"],
                ["p", "rz", "z", "gphase", "h"],
            ]
        )

    def new_wire(self):
        self.next_wire += 1
        return self.next_wire - 1

    def angle(self):
        choices = [self.random.uniform(-7, 7), self.random.uniform(-7, 7), math.pi, -math.pi / 2, math.tau, 0.4, -0.4]
        return THETA if self.random.random() < 0.05 else self.random.choice(choices)

    def literals(self, wires, most):
        chosen = self.random.sample(wires, min(len(wires), self.random.randint(0, most)))
        return tuple(w if self.random.random() < 0.75 else ~w for w in chosen)

    def gate(self, free, controls=(), readable=(), name=None, target=None):
        name = name or self.random.choice([n for n in self.names if n != "swap" or len(free) > 1])
        targets = tuple(self.random.sample(free, {"gphase": 0, "swap": 2}.get(name, 1)))
        targets = (target,) if target is not None and len(targets) == 1 else targets
        taken = {*targets, *controls, *[~c for c in controls]}
        more = self.literals([w for w in (*free, *readable) if w not in taken], self.random.choice([0, 1, 2, 2, 4]))
        count = {"p": 1, "rx": 1, "ry": 1, "rz": 1, "gphase": 1, "u": 3}.get(name, 0)
        return Op(Kind(name), targets, controls + more, tuple(self.angle() for _ in range(count)))

    def strict(self, free, size, controls=(), readable=()):
        """Operations that change only the `free` wires."""
        ops = []
        for _ in range(size):
            kind = self.random.choice(["gate"] * 4 + ["branch", "conjugation", "temporary", "run"] * (size > 1))
            if kind == "branch" and len(free) > 1:
                wire, *rest = self.random.sample(free, len(free))
                for literal in self.random.choice([[wire], [wire, ~wire], [~wire, wire, ~wire]]):
                    ops += self.strict(rest, size // 2 + 1, (*controls, literal), readable)
            elif kind == "conjugation":
                outer = [self.gate(free, readable=readable) for _ in range(self.random.randint(1, 3))]
                ops += outer + self.strict(free, size // 3, controls, readable) + inverted(outer)
            elif kind == "temporary" and len(free) > 1:
                source, *rest = self.random.sample(free, len(free))
                sources = [source, *readable, *rest[1 : self.random.randint(1, 3)]]
                wire = self.new_wire()
                self.work.add(wire)
                terms = [op("x", wire, *self.literals(sources, 4)) for _ in range(self.random.randint(1, 3))]
                body = self.strict([w for w in rest if w not in sources], size // 2, controls, (wire, *sources))
                ops += [op("alloc", wire), *terms, *body, *self.random.sample(terms, len(terms)), op("free", wire)]
            elif kind == "run":
                ops += self.run(free, self.random.choice(free), controls, readable)
            else:
                ops.append(self.gate(free, controls, readable))
        return ops

    def run(self, free, target, controls=(), readable=()):
        names = [name for name in self.names if name != "swap"]
        names = self.random.choice([names, [self.random.choice(names)]])
        count = self.random.randint(1, 6)
        return [self.gate(free, controls, readable, self.random.choice(names), target) for _ in range(count)]

    def grown(self, live):
        wire = self.new_wire()
        live.append(wire)
        return [op("alloc", wire), *self.run(live, wire)]

    def measurement(self, wire):
        self.bits += 1
        return Op(Kind.MEASURE, (wire,), (), (self.bits - 1,))

    def dynamic(self, live, may_end):
        """One step that may measure, discard or branch."""
        kind = self.random.choice(["measure", "discard", "if", "loop", "reset", "barrier"])
        wire = self.random.choice(live)
        if kind == "discard" and wire in may_end and len(live) > 1:
            live.remove(wire)
            return [op("discard", wire)]
        if kind in ("reset", "barrier"):
            return [op(kind, wire)]
        if kind == "loop" and self.bits < 2:
            coin = self.new_wire()
            body = [op("alloc", coin), op("ry", coin, angle=0.002), *self.strict(live, 2)]
            body += [self.measurement(coin), op("discard", coin)]
            return [Op(Kind.LOOP, condition=Expr(Operator.BIT, self.bits - 1), blocks=(tuple(body),))]
        ops = [self.measurement(wire)]
        if kind == "if":
            condition = Expr(Operator.BIT, self.bits - 1)
            ops.append(Op(Kind.IF, condition=condition, blocks=(self.block(live), self.block(live))))
        return ops

    def block(self, live):
        inner = list(live)
        ops = self.grown(inner) if self.random.random() < 0.4 else []
        ops += self.strict(inner, self.random.randint(0, 2))
        return (*ops, *[op("discard", wire) for wire in inner if wire not in live])

    def circuit(self, is_strict):
        live, ops = list(range(self.inputs)), []
        for _ in range(3):
            if len(live) < 5 and self.random.random() < 0.5:
                ops += self.grown(live)
            ops += self.strict(live, self.random.randint(1, 4))
            if not is_strict:
                ops += self.dynamic(live, live)
        outputs = self.random.sample(live, len(live)) if self.random.random() < 0.5 else live
        return circuit_of(self.inputs, ops, outputs, bits=self.bits, work=frozenset(self.work))
