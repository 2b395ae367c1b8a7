"""Random programs that the language accepts by construction. `pick(n)` gives a number below `n`; 0 is the plainest.

A block is a run of `let`s over the variables that it owns. It may also read the qubits that enclosing blocks hold.
"""

from dataclasses import dataclass, field, replace
from itertools import count

MOST_QUBITS = 5
PARAMETER = "theta"
FIXED_GATES = ["H", "X", "T", "S", "Z", "Y", "SX", "Sdg", "Tdg", "had", "(gate [[0.6, 0.8 * i], [0.8, -0.6 * i]])"]
ANGLES = ["0.7", "(pi / 2)", "(-1.1)", "pi", "(pi / 4)", "(2 * pi)"]
ORTHOGONAL = [
    ("qtrue", "qfalse"),
    ("qfalse", "qtrue"),
    ("(qfalse - qtrue)", "(qfalse + qtrue)"),
    ("(i * qtrue)", "(-qfalse)"),
    ("(0.6 * qfalse + 0.8 * i * qtrue)", "(0.8 * qfalse - 0.6 * i * qtrue)"),
]
STATES = ["qfalse", "(H qfalse)", "qtrue", "(RY 0.9 qfalse)", "(qfalse - i * qtrue)"]
WEIGHTS = [("0.6", "0.8"), ("sqrt 0.5", "(-(sqrt 0.5))"), ("0.8 * i", "0.6"), ("exp (0.3 * i) * 0.6", "0.8 * i")]
LIBRARY = """
had q = if° q then qfalse - qtrue else qfalse + qtrue
dense = gate [[0.5, 0.5, 0.5, 0.5], [0.5, 0.5 * i, -0.5, -0.5 * i],
              [0.5, -0.5, 0.5, -0.5], [-0.5, 0.5 * i, 0.5, -0.5 * i]]
apply f x = f x
twice f x = f (f x)
chain xs = match xs with
  | [] -> []
  | x :: r -> match r with [] -> [T x] | y :: s -> let (x, y) = CNOT (x, y) in H x :: chain (y :: s)
steps xs = match xs with [] -> [] | x :: r -> if° x then qtrue :: map X r else qfalse :: steps r
parity bs = match bs with [] -> (0 : bit) | b :: r -> b xor parity r
value bs = match bs with [] -> 0 | b :: r -> (if (b : bit) then 1 else 0) + 2 * value r
"""


def tupled(items):
    return items[0] if len(items) == 1 else f"({', '.join(items)})"


def listed(items):
    return f"[{', '.join(items)}]"


@dataclass
class Block:
    qubits: list
    is_strict: bool
    most: int  # qubits that it may own
    held: tuple = ()
    bits: tuple = ()
    numbers: tuple = ()
    nesting: int = 0
    angles: tuple = ()
    lines: list = field(default_factory=list)


class Generator:
    def __init__(self, pick, dialect, *, fuel=9, measurements=4):
        self.pick, self.shares, self.fuel, self.measurements = pick, dialect == "qml", fuel, measurements
        self.names = count()
        self.may_loop = True
        self.definitions = []

    def one_of(self, options):
        return options[self.pick(len(options))]

    def name(self, letter="q"):
        return f"{letter}{next(self.names)}"

    def renamed(self, qubits):
        return [self.name() for _ in qubits]

    def take(self, block, least=1, most=3):
        """Some of the block's qubits, which it then no longer owns."""
        size = least + self.pick(max(0, min(most, len(block.qubits)) - least) + 1)
        return [block.qubits.pop(self.pick(len(block.qubits))) for _ in range(size)]

    def bind(self, block, size, term, shape=tupled):
        names = [self.name() for _ in range(size)]
        block.lines.append(f"let {shape(names)} = {term} in")
        block.qubits += names

    def readable(self, block):
        return [*block.qubits, *block.held] if self.shares else []

    def inner(self, block, qubits, *, strict=True, room=0, also=()):
        held = (*self.readable(block), *also) if self.shares else ()
        return replace(
            block, qubits=list(qubits), is_strict=strict, most=len(qubits) + room, held=held,
            nesting=block.nesting + 1, lines=[],
        )  # fmt: skip

    def fill(self, block):
        for _ in range(self.pick(4) if block.nesting else 2 + self.pick(6)):
            if self.fuel > 0:
                self.fuel -= 1
                self.one_of(self.statements(block))(block)

    def finish(self, block, size, shape=tupled):
        """The block as a term that gives `size` qubits."""
        self.fill(block)
        while len(block.qubits) < size:
            self.allocation(block)
        while len(block.qubits) > size:
            self.discarding(block)
        result = shape(self.take(block, size, size))
        return f"({' '.join([*block.lines, result])})"

    def unitary(self, block, qubits, also=(), shape=tupled):
        return self.finish(self.inner(block, qubits, also=also), len(qubits), shape)

    def function(self, block, size):
        names = [self.name() for _ in range(size)]
        return f"(\\{tupled(names)}. {self.unitary(block, names)})"

    def statements(self, block):
        owned, found = len(block.qubits), []
        has_room = owned < block.most
        if owned:
            found += [self.single, self.single, self.phase, self.classical_choice, self.functional, self.on_list]
            found += [self.repetition] * (block.nesting < 2)
        if owned > 1:
            found += [self.multiple, self.multiple, self.spent_control, self.spent_control, self.oracle]
        if owned and len(self.readable(block)) > 1:
            found += [self.exclusive_or, self.held_control, self.held_control, self.temporary] * 2
        if has_room or not owned:
            found += [self.allocation, self.allocation]
        if has_room and owned:
            found += [self.superposition]
        if owned and not block.is_strict and self.measurements > 0:
            found += [self.measurement] * 4 + [self.measured_choice] * 3 + [self.discarding, self.countdown]
            found += [self.sum, self.closure, self.random_list] + [self.loop] * self.may_loop
        return found

    # Classical terms and formulas

    def formula(self, atoms, depth=2):
        kind = self.pick(6) if depth else 0
        if kind < 2:
            return self.one_of(atoms)
        if kind == 2:
            return f"(not {self.formula(atoms, depth - 1)})"
        return f"({self.formula(atoms, depth - 1)} {['&&', 'xor', '||'][kind - 3]} {self.formula(atoms, depth - 1)})"

    def bit(self, block):
        tests = [f"({number} {self.one_of(['<', '==', '>='])} {self.pick(4)})" for number in block.numbers]
        return self.formula([*block.bits, *block.bits, *tests] or ["tt", "ff"])

    def number(self, block):
        kind = self.pick(4)
        if kind == 0:
            return f"(value {listed([self.bit(block), self.bit(block)])})"
        if kind == 1 or not block.numbers:
            return f"(if {self.bit(block)} then 3 else {self.pick(3)})"
        number = self.one_of(block.numbers)
        return f"(({number} * {self.one_of(block.numbers)} + 1) % 4)" if kind == 2 else f"({number} // 2)"

    def logic(self, block):
        constants = ["qtrue", "qfalse", *[f"(new {bit})" for bit in block.bits]]
        return self.formula([*self.readable(block) * 4, *constants])

    def gate(self, block):
        kind = self.pick(8)
        if kind < 4:
            return self.one_of(FIXED_GATES)
        if kind < 6:
            is_measured = (block.bits or block.numbers) and self.pick(2)
            angle = f"(0.4 * {self.number(block)} + 0.3)" if is_measured else self.one_of([*ANGLES, *block.angles])
            return f"({self.one_of(['RY', 'P', 'RZ', 'RX'])} {angle})"
        if kind == 6:
            return f"(if {self.bit(block)} then {self.gate(block)} else {self.one_of(FIXED_GATES)})"
        return f"({self.one_of(['adjoint', 'twice', f'repeat {self.number(block)}'])} {self.one_of(FIXED_GATES)})"

    # Strict statements

    def single(self, block):
        self.bind(block, 1, f"{self.gate(block)} {self.take(block, 1, 1)[0]}")

    def phase(self, block):
        self.bind(block, 1, f"{self.one_of(['i * ', '-', 'exp (0.4 * i) * ', 'barrier '])}{self.take(block, 1, 1)[0]}")

    def multiple(self, block):
        qubits = self.take(block, 2, 3)
        gates = ["CNOT", "CZ", "SWAP", "CNOT", "dense"] if len(qubits) == 2 else ["CCX", "CSWAP"]
        self.bind(block, len(qubits), f"{self.one_of(gates)} {tupled(qubits)}")

    def allocation(self, block):
        kind = self.pick(3)
        if kind == 1 and block.bits:
            self.bind(block, 1, f"new {self.bit(block)}")
        else:
            self.bind(block, 1, self.logic(block) if kind and self.readable(block) else self.one_of(STATES))

    def exclusive_or(self, block):
        (target,) = self.take(block, 1, 1)
        self.bind(block, 1, " xor ".join([target, self.logic(block)][:: 1 - 2 * self.pick(2)]))

    def held_control(self, block):
        qubits = self.take(block, 1, min(2, len(self.readable(block)) - 1))
        room = self.pick(2) if len(block.qubits) + len(qubits) < block.most else 0
        then, otherwise = (self.finish(self.inner(block, qubits, room=room), len(qubits) + room) for _ in range(2))
        self.bind(block, len(qubits) + room, f"if° {self.logic(block)} then {then} else {otherwise}")

    def orthogonal_pair(self, block, qubits, also=()):
        is_first = self.pick(2)
        rests = [self.unitary(block, qubits, also) for _ in range(2)]
        pairs = zip(self.one_of(ORTHOGONAL), rests, strict=True)
        terms = [f"({state}, {rest})" if is_first else f"({rest}, {state})" for state, rest in pairs]
        return terms, tupled if is_first else lambda names: f"({tupled(names[1:])}, {names[0]})"

    def spent_control(self, block):
        control, *qubits = self.take(block, 2, 3)
        (then, otherwise), shape = self.orthogonal_pair(block, qubits, also=[control])
        self.bind(block, len(qubits) + 1, f"if° {control} then {then} else {otherwise}", shape)

    def superposition(self, block):
        qubits = self.take(block, 1, 2)
        (first, second), shape = self.orthogonal_pair(block, qubits)
        weights = self.one_of(WEIGHTS)
        self.bind(block, len(qubits) + 1, f"{weights[0]} * {first} + {weights[1]} * {second}", shape)

    def temporary(self, block):
        qubits, name = self.take(block, 1, min(2, len(self.readable(block)) - 1)), self.name("t")
        body = self.unitary(block, qubits, also=[name] * 3)
        term = f"(let {name} = {self.logic(block)} in let result = {body} in uncompute {name}; result)"
        self.bind(block, len(qubits), term)

    def classical_choice(self, block):
        qubits = self.take(block, 1, 2)
        paths = [self.unitary(block, qubits) for _ in range(2)]
        if self.pick(2):
            self.bind(block, len(qubits), f"match {self.number(block)} with 1 -> {paths[0]} | _ -> {paths[1]}")
        else:
            self.bind(block, len(qubits), f"if {self.bit(block)} then {paths[0]} else {paths[1]}")

    def functional(self, block):
        qubits = self.take(block, 1, 3)
        name = self.one_of(["adjoint", "apply", "twice", "repeat 4", *["ctrl"] * 2 * (len(qubits) > 1)])
        function = self.function(block, len(qubits) - (name == "ctrl"))
        self.bind(block, len(qubits), f"{name} {function} {tupled(qubits)}")

    def on_list(self, block):
        qubits = self.take(block, 1, 4)
        name = self.one_of(["chain", "steps", "reverse", "adjoint chain", "adjoint steps", "map"])
        function = self.function(block, 1) if name == "map" else ""
        self.bind(block, len(qubits), f"{name} {function} {listed(qubits)}", listed)

    def repetition(self, block):
        """A definition is called several times, on qubits that may be shared or constant, and may only read one."""
        name, size, reads = self.name("d"), 1 + self.pick(min(3, len(block.qubits))), self.pick(2) * self.shares
        may_measure = not block.is_strict and self.measurements > 2 and self.pick(2)
        outer, self.measurements, self.fuel = self.measurements, int(may_measure), self.fuel + 2
        may_loop, self.may_loop = self.may_loop, False
        read, parameters = self.renamed(range(reads)), self.renamed(range(size))
        inner = Block(list(parameters), not may_measure, size + may_measure, tuple(read), ("b",), ("n",), nesting=2)
        self.single(inner)
        self.fill(inner)
        result = tupled([self.finish(inner, size), *read])
        self.definitions.append(f"{name} (b : bit) (n : num) {' '.join(read)} {tupled(parameters)} = {result}\n")
        self.measurements, self.may_loop = outer - 3 * may_measure, may_loop
        classical = f"{self.bit(block)} {self.pick(3)}"
        for _ in range(3 + self.pick(2) * (not may_measure)):
            qubits = self.take(block, size, size)
            given = classical if self.pick(4) < 3 else f"{self.bit(block)} {self.number(block)}"
            call = f"{name} {given} {self.logic(block) * reads} {tupled(qubits)}"
            if reads:
                call = f"(let (result, read) = {call} in uncompute read; result)"
            self.bind(block, size, call)

    def oracle(self, block):
        *inputs, target = self.take(block, 2, 4)
        bits = [self.name("x") for _ in inputs]
        formula = self.formula(
            [*bits * 2, *block.bits, f"(value {listed(bits)} * 3 % 4 > 1)", f"(parity {listed(bits)})"]
        )
        if self.pick(2):
            block.qubits.append(target)
            self.bind(block, len(inputs), f"mark (\\{listed(bits)}. {formula}) {listed(inputs)}", listed)
        else:
            term = f"oracle (\\{listed(bits)}. [{formula}]) ({listed(inputs)}, [{target}])"
            self.bind(block, len(inputs) + 1, term, lambda names: f"({listed(names[1:])}, [{names[0]}])")

    # Statements that measure

    def outcome(self, block):
        """A term that measures one qubit: the block's own, a shared one, or a new one."""
        self.measurements -= 1
        kind = self.pick(3)
        if kind == 1 and self.readable(block):
            return f"(meas {self.logic(block)})"
        return f"(meas {self.take(block, 1, 1)[0]})" if kind < 2 and block.qubits else "(meas (RY 1.2 qfalse))"

    def measurement(self, block):
        name = self.name("b")
        block.lines.append(f"let {name} = {self.outcome(block)} in")
        block.bits += (name,)
        if self.pick(3) == 2:
            name = self.name("n")
            block.lines.append(f"let {name} = {self.number(block)} in")
            block.numbers += (name,)

    def discarding(self, block):
        (qubit,) = self.take(block, 1, 1)
        self.measurements -= 1
        ways = [f"discard {qubit};", f"let _ = {qubit} in", f"let () = ()^{qubit} in" if self.shares else ""]
        block.lines.append(self.one_of(ways if not block.nesting or self.shares else ways[:2]))

    def condition(self, block):
        if block.bits and self.pick(2):
            return self.bit(block)
        outcome = self.outcome(block)
        return outcome.replace("meas ", "", 1) if self.shares and self.pick(2) else outcome

    def free_path(self, block, qubits, size, shape=tupled):
        return self.finish(self.inner(block, qubits, strict=False, room=max(0, size - len(qubits))), size, shape)

    def measured_choice(self, block):
        condition, qubits = self.condition(block), self.take(block, 0, 2)
        size = 1 + self.pick(max(1, min(2, block.most - len(block.qubits))))
        paths = [f"({self.bit(block)}, {self.number(block)}, {self.free_path(block, qubits, size)})" for _ in range(2)]
        bit, number = self.name("b"), self.name("n")
        term = f"if {condition} then {paths[0]} else {paths[1]}"
        self.bind(block, size, term, lambda names: f"({bit}, {number}, {tupled(names)})")
        block.bits, block.numbers = (*block.bits, bit), (*block.numbers, number)

    def made_sum(self, block):
        condition, qubits = self.condition(block), self.take(block, 0, 2)
        left, right = self.free_path(block, qubits, 1), self.free_path(block, qubits, 2)
        return f"(if {condition} then inl {left} else inr ({self.bit(block)}, {right}))"

    def sum(self, block):
        value, (a, b, c), bit = self.made_sum(block), self.renamed("abc"), self.name("b")
        left = self.free_path(block, [a], 1)
        right = self.free_path(replace(block, bits=(*block.bits, bit)), [b, c], 1)
        self.bind(block, 1, f"match {value} with inl {a} -> {left} | inr ({bit}, {b}, {c}) -> {right}")

    def closure(self, block):
        condition, captured = self.condition(block), self.take(block, 0, 1)
        name, parameter = self.name("f"), self.name()
        argument, size = self.take(block, 1, 1)[0] if block.qubits else "qtrue", len(captured) + 1
        options = [f"(\\{parameter}. {self.free_path(block, [*captured, parameter], size)})" for _ in range(2)]
        block.lines.append(f"let {name} = if {condition} then {options[0]} else {options[1]} in")
        self.bind(block, size, f"{name} {argument}")

    def made_list(self, block):
        condition, qubits = self.condition(block), self.take(block, 0, 2)
        paths = [self.free_path(block, qubits, size, listed) for size in (self.pick(2), 1 + self.pick(2))]
        function = self.one_of(["chain", "reverse", "map H", "steps", "(\\xs. xs ++ [qtrue])"])
        return f"({function} (if {condition} then {paths[0]} else {paths[1]}))"

    def random_list(self, block):
        self.bind(block, 1, f"fold (\\a x. let (x, a) = CNOT (x, a) in discard x; T a) qfalse {self.made_list(block)}")

    def countdown(self, block):
        qubits, function = self.take(block, 1, 2), self.name("f")
        names, self.measurements = self.renamed(qubits), self.measurements - 2
        again = f"{function} (k - 1) {self.unitary(block, names)}"
        other = self.one_of([self.unitary(block, names), f"{function} (k - 1) {self.unitary(block, names)}"])
        body = f"if k <= 0 then {tupled(names)} else if meas (H qfalse) then {again} else {other}"
        self.bind(
            block, len(qubits), f"(let rec {function} k {tupled(names)} = {body} in {function} 2 {tupled(qubits)})"
        )

    def loop(self, block):
        """A round is repeated with a probability of 0.04 at most, so that simulations end soon."""
        qubits, function = self.take(block, 1, 2), self.name("f")
        self.may_loop, self.measurements = False, self.measurements - 2
        names, after = self.renamed(qubits), self.renamed(qubits)
        test = f"let ({after[0]}, flag) = ctrl (RY 0.3) ({after[0]}, RY 0.1 qfalse) in"
        choice = f"if meas flag then {function} {self.unitary(block, after)} else {self.unitary(block, after)}"
        body = f"let {tupled(after)} = {self.unitary(block, names)} in {test} {choice}"
        self.bind(block, len(qubits), f"(let rec {function} {tupled(names)} = {body} in {function} {tupled(qubits)})")

    # Programs

    def program(self, *, strict):
        """The text, with a `main` on some qubits, and their number."""
        inputs = [self.name() for _ in range(self.one_of([2, 3, 1, 0, 3]))]
        block = Block(list(inputs), strict, MOST_QUBITS)
        if self.pick(4) == 3:
            block.angles = (PARAMETER, f"(-{PARAMETER})", f"(2 * {PARAMETER} + pi)") * 3
        self.fill(block)
        extras = [] if strict else [*block.bits[-2:], *[f"{number} + 0" for number in block.numbers[-1:]]]
        if not strict and self.measurements > 0 and self.pick(3) == 2:
            extras.append(self.one_of([self.made_sum, self.made_list])(block))
        result = tupled([*extras, *self.take(block, len(block.qubits), len(block.qubits))])
        return self.text(inputs, "\n  ".join([*block.lines, result])), len(inputs)

    def text(self, qubits, body):
        parameters = [f"({PARAMETER} : num)"] * (PARAMETER in body) + [f"({qubit} : qbit)" for qubit in qubits]
        return f"main {' '.join(parameters)} =\n  {body}\n{''.join(self.definitions)}{LIBRARY}"
