"""Each target's form of classical control is the same channel, with the same classical results."""

import random
from collections import defaultdict
from dataclasses import replace

import pytest

from qmlc.base.errors import ProgramError
from qmlc.ir.circuit import LogicalCircuit
from qmlc.ir.expr import Expr, Operator, bits_in, evaluate, nodes
from qmlc.ir.failure import Failure
from qmlc.ir.gates import GATES
from qmlc.ir.kinds import Kind
from qmlc.ir.ops import Op, walk
from qmlc.target.flow import conditions, guarded, legalised
from qmlc.target.target import ControlFlow, Target
from simulation import assert_same_channel, branches

FLOWS = {"dynamic": ControlFlow.FULL, "static": ControlFlow.STATIC, "device": ControlFlow.FLAT}
TARGETS = list(FLOWS)


def bit(index):
    return Expr(Operator.BIT, index)


def when(condition, then, otherwise=()):
    return Op(Kind.IF, condition=condition, blocks=(tuple(then), tuple(otherwise)))


def measure(wire, index):
    return Op(Kind.MEASURE, (wire,), (), (index,))


def coin(wire, index):
    return [Op(Kind.ALLOC, (wire,)), Op(Kind.RY, (wire,), (), (1.2,)), measure(wire, index), Op(Kind.DISCARD, (wire,))]


def after_coins(count, *ops):
    coins = [op for index in range(count) for op in coin(index + 1, index)]
    return LogicalCircuit(("q",), (*coins, *ops), (0,), Expr(Operator.LIST), count)


def compiled(circuit, target, **options):
    return legalised(circuit, Target(control_flow=FLOWS[target], **options))


def instrument(circuit):
    """The Kraus operators of each result, which is a list of conditions."""
    operators = defaultdict(list)
    last = range(circuit.bits - len(circuit.outputs), circuit.bits) if circuit.is_measured else ()
    for bits, operator in branches(circuit):
        read = [*circuit.result.operands, circuit.unfinished, *[f.condition for f in circuit.failures], *map(bit, last)]
        operators[tuple(bool(evaluate(part, defaultdict(bool, bits), {})) for part in read)].append(operator)
    return operators


def assert_same_meaning(have, want):
    have, want = instrument(have), instrument(want)
    for result in have.keys() | want.keys():
        assert_same_channel(have[result], want[result])


def is_literal(condition):
    return (condition.operands[0] if condition.operator == "not" else condition).operator == "bit"


def assert_form(circuit, target):
    if target == "dynamic":
        assert all(is_literal(op.condition) for op in walk(circuit.ops) if op.blocks)
    elif target == "static":
        names = [op.kind for op in circuit.ops if op.kind != "discard"]
        assert not {"if", "reset"} & set(names)
        assert set(names[len(names) - names.count("measure") :]) <= {"measure"}
        read = len(bits_in([circuit.result, circuit.unfinished, *[f.condition for f in circuit.failures]]))
        assert circuit.bits == read + len(circuit.outputs) * circuit.is_measured
    else:
        assert all(op.kind in GATES for outer in circuit.ops for block in outer.blocks for op in block)


class Generator:
    def __init__(self, seed):
        self.random, self.bits, self.wires = random.Random(seed), 0, 3

    def condition(self, depth=2):
        if not depth or self.random.random() < 0.35:
            return bit(self.random.randrange(self.bits))
        operator = self.random.choice(["not", "and", "xor"])
        return Expr(Operator(operator), *[self.condition(depth - 1) for _ in range(1 if operator == "not" else 2)])

    def measurement(self, wire):
        self.bits += 1
        return measure(wire, self.bits - 1)

    def block(self, live, length, depth):
        ops, own = [], []
        for _ in range(length):
            a, b = self.random.sample(live + own, 2)
            kind = self.random.choice("ggxxmraiii")
            if kind == "g":
                ops.append(Op(Kind.U, (a,), (), tuple(self.random.uniform(0, 3) for _ in range(3))))
            elif kind == "x":
                ops.append(Op(Kind(self.random.choice("xzh")), (a,), self.random.choice([(), (b,), (~b,)])))
            elif kind == "m" and self.bits < 6:
                ops.append(self.measurement(a))
            elif kind == "r":
                ops.append(Op(Kind.RESET, (a,)))
            elif kind == "a" and self.wires < 5:
                own.append(self.wires)
                self.wires += 1
                ops += [Op(Kind.ALLOC, (own[-1],)), Op(Kind.RY, (own[-1],), (a,), (1.0,))]
            elif kind == "i" and depth:
                condition = self.condition()
                ops.append(
                    when(condition, *[self.block(live + own, self.random.randrange(4), depth - 1) for _ in "te"])
                )
        return ops + [Op(Kind.DISCARD, (wire,)) for wire in own]

    def circuit(self):
        ops = [Op(Kind.ALLOC, (1,)), Op(Kind.ALLOC, (2,))]
        for wire in 1, 2:
            ops += [Op(Kind.H, (wire,)), self.measurement(wire), Op(Kind.RY, (wire,), (), (0.7,))]
        ops += [*self.block([0, 1, 2], 6, 2), Op(Kind.DISCARD, (1,))]
        result = Expr(
            Operator.LIST, *map(bit, self.random.sample(range(self.bits), self.random.randrange(self.bits + 1)))
        )
        circuit = LogicalCircuit(("q",), tuple(ops), (2, 0), result, self.bits, unfinished=self.condition())
        circuit = replace(circuit, failures=(Failure(self.condition(), "assertion", ("no",)),))
        if self.random.random() < 0.8:
            return circuit
        return replace(circuit, ops=(*ops, self.measurement(2), self.measurement(0)), bits=self.bits, is_measured=True)


@pytest.mark.parametrize("target", TARGETS)
def test_random_dynamic_circuits_keep_their_meaning(target):
    for seed in range(150):
        circuit = Generator(seed).circuit()
        result = compiled(circuit, target, ancillas=0 if seed % 4 == 0 else None)
        assert_form(result, target)
        assert_same_meaning(result, circuit)


@pytest.mark.parametrize("target", TARGETS)
def test_a_circuit_without_classical_control_is_left_alone(target):
    circuit = LogicalCircuit(("q",), (Op(Kind.H, (0,)),), (0,))
    assert compiled(circuit, target) is circuit


def test_a_flip_under_a_parity_is_one_if_for_each_bit():
    result = compiled(after_coins(300, when(Expr(Operator.XOR, *map(bit, range(300))), [Op(Kind.X, (0,))])), "dynamic")
    assert_form(result, "dynamic")
    assert sum(op.kind == "if" for op in walk(result.ops)) == 300


def test_any_gate_under_a_long_parity_tests_single_bits():
    result = compiled(after_coins(40, when(Expr(Operator.XOR, *map(bit, range(40))), [Op(Kind.T, (0,))])), "dynamic")
    assert_form(result, "dynamic")
    assert sum(op.kind == "if" for op in walk(result.ops)) == 41


def test_an_expression_stays_where_single_bits_would_blow_up():
    equal = Expr(Operator.AND, *[Expr(Operator.XOR, bit(k), bit(k + 1)) for k in range(0, 40, 2)])
    circuit = after_coins(40, when(equal, [Op(Kind.T, (0,))]))
    assert len(list(walk(compiled(circuit, "dynamic").ops))) == len(list(walk(circuit.ops)))


def nested_disjunctions(levels):
    ops = [Op(Kind.T, (0,))]
    for level in range(levels):
        ops = [
            when(Expr(Operator.AND, bit(2 * level), bit(2 * level + 1)), [Op(Kind.H, (0,))], [Op(Kind.S, (0,)), *ops])
        ]
    return after_coins(2 * levels, *ops)


@pytest.mark.parametrize("target", TARGETS)
def test_nested_disjunctions_do_not_multiply(target):
    result = compiled(nested_disjunctions(30), target)
    assert_form(result, target)
    assert len(list(walk(result.ops))) < 6000


def test_a_long_body_is_not_copied_for_each_case():
    body = [Op(Kind("ry" if k % 2 else "rz"), (0,), (), (k / 7,)) for k in range(100)]
    circuit = after_coins(5, when(Expr(Operator.XOR, *map(bit, range(5))), body))
    result, frugal = compiled(circuit, "dynamic"), compiled(circuit, "dynamic", ancillas=0)
    assert_form(result, "dynamic")
    assert len(list(walk(result.ops))) < 150 and not frugal.work
    assert_same_meaning(result, circuit)


def tangle(count, rounds):
    """A condition with few parts, whose text doubles in each round."""
    parts = [bit(index) for index in range(count)]
    for k in range(rounds):
        parts.append(Expr(Operator.XOR, Expr(Operator.AND, parts[-1], parts[-2]), parts[-3], bit(k * 7 % count)))
    return parts[-1]


def text_length(condition):
    lengths = {}
    for node in nodes([condition]):
        lengths[node] = 1 + sum(lengths.get(operand, 0) for operand in node.operands)
    return lengths[condition]


@pytest.mark.parametrize("target", TARGETS)
def test_shared_parts_of_a_condition_are_computed_once(target, monkeypatch):
    small = after_coins(5, when(tangle(5, 20), [Op(Kind.T, (0,))], [Op(Kind.H, (0,))]))
    assert compiled(small, target).bits <= 5
    assert_same_meaning(compiled(small, target), small)
    monkeypatch.setattr(conditions, "_MOST_CASES", 0)  # as if it had too many cases to list
    assert_same_meaning(compiled(small, target), small)
    monkeypatch.undo()
    large = compiled(after_coins(40, when(tangle(40, 120), [Op(Kind.T, (0,))])), target)
    assert sum(text_length(op.condition) if op.blocks else 1 for op in walk(large.ops)) < 20_000


@pytest.mark.parametrize("target", TARGETS)
def test_conditions_that_build_on_each_other_share_their_stored_parts(target, monkeypatch):
    def growing(count, rounds):
        parts = [part for part in nodes([tangle(count, rounds)]) if part.operator == "xor"]
        ifs = [when(part, [Op(Kind.RY, (0,), (), (k / 9,))]) for k, part in enumerate(parts)]
        return after_coins(count, when(bit(0), ifs[-1:]), *ifs)

    assert len(list(walk(compiled(growing(40, 200), target).ops))) < 200 * 150
    monkeypatch.setattr(conditions, "_MOST_CASES", 0)
    assert_same_meaning(compiled(growing(4, 18), target), growing(4, 18))


def two_coin_loop():
    body = (*coin(10, 2), *coin(11, 3), Op(Kind.T, (0,)))
    return Op(Kind.LOOP, condition=Expr(Operator.AND, bit(2), Expr(Operator.AND, bit(3), bit(0))), blocks=(body,))


@pytest.mark.parametrize("is_guarded", [False, True])
def test_a_loop_on_several_bits_tests_one(is_guarded):
    loop = two_coin_loop()
    circuit = replace(after_coins(2, when(Expr(Operator.XOR, bit(0), bit(1)), [loop]) if is_guarded else loop), bits=4)
    circuit = replace(circuit, ops=(*circuit.ops, Op(Kind.H, (0,)), measure(0, 4)), bits=5, is_measured=True)
    result = compiled(circuit, "dynamic")
    assert_form(result, "dynamic")
    assert_same_meaning(result, circuit)


@pytest.mark.parametrize("target", TARGETS[1:])
def test_a_loop_is_refused_with_the_way_out(target):
    with pytest.raises(ProgramError, match=r"(?s)error\[target\].*--depth"):
        compiled(replace(after_coins(2, two_coin_loop()), bits=4), target)


@pytest.mark.parametrize("target", TARGETS[1:])
def test_a_measurement_in_a_chosen_basis_takes_no_spare_wire(target):
    choice = when(bit(0), [measure(0, 1)], [Op(Kind.H, (0,)), measure(0, 2)])
    circuit = replace(after_coins(1, choice, Op(Kind.DISCARD, (0,))), outputs=(), bits=3)
    circuit = replace(circuit, result=Expr(Operator.LIST, bit(1), bit(2)))
    result = compiled(circuit, target)
    assert sum(op.kind == "alloc" for op in walk(result.ops)) == 1
    assert_same_meaning(result, circuit)


def else_ifs(levels):
    ops = [Op(Kind.X, (0,))]
    for level in reversed(range(levels)):
        ops = [*coin(level + 1, level), when(bit(level), [Op(Kind.RY, (0,), (), (level + 1.0,))], ops)]
    return LogicalCircuit(("q",), tuple(ops), (0,), Expr(Operator.LIST), levels)


@pytest.mark.parametrize("target", TARGETS)
def test_deep_branches_need_no_deep_stack_and_give_a_linear_text(target):
    def size(levels):
        result = compiled(else_ifs(levels), target)
        assert_form(result, target)
        return sum(text_length(op.condition) if op.blocks else 1 for op in walk(result.ops))

    assert size(1500) < 12 * size(150)


@pytest.mark.parametrize("target", TARGETS[1:])
def test_a_stored_guard_keeps_the_meaning(target, monkeypatch):
    monkeypatch.setattr(guarded, "_DEEPEST_GUARD", 1)
    assert_same_meaning(compiled(else_ifs(4), target), else_ifs(4))


@pytest.mark.parametrize("target", TARGETS)
def test_a_branch_that_holds_only_a_phase_goes(target):
    result = compiled(after_coins(1, when(bit(0), [Op(Kind.GPHASE, (), (), (0.3,))])), target)
    assert not any(op.blocks or op.kind is Kind.GPHASE for op in result.ops)
