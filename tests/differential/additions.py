"""Programs with data, records, quantum data, registers as numbers, assertions and everyday syntax."""

from differential.generator import Generator, listed, tupled

IMPORTS = "import std.list\nimport std.register as reg\nimport std.states\n"
DECLARATIONS = """
type Angle = num
data Box 'a = Nothing | Just 'a | Both bit 'a 'a
data Tree 'a = Leaf | Node (Tree 'a) 'a (Tree 'a)
walk f Leaf = Leaf
walk f (Node l x r) = Node (walk f l) (f x) (walk f r)
leaves Leaf = []
leaves (Node l x r) = leaves l ++ x :: leaves r
tilt : strict Angle -> qbit -> qbit
tilt angle q = q |> RY angle |> T
"""
QUANTUM_DATA = """
data° Trit = Empty | Full qbit
turn t = match° t with Empty -> Full |0> | Full q -> (match° q with 0 -> Full |1> | 1 -> Empty)
within_trit f t = match° t with Empty -> i * Empty | Full q -> Full (f q)
"""
TRITS = ["(Empty + Full |->)", "(0.6 * Empty + 0.8 * i * Full |1>)", "Empty", "(Full |+>)"]
NEW_GATES = ["(RXX 0.7)", "(RYY (-1.1))", "(RZZ 0.4)", "ISWAP"]


class Additions(Generator):
    def statements(self, block):
        owned, found = len(block.qubits), []
        if owned:
            found += [self.record, self.tree, self.update, self.comprehension, self.reflection, self.promise]
            found += [self.assertion, self.waiting]
        if owned > 1:
            found += [self.selection, self.selection, self.on_a_register, self.new_gate]
        if owned > 1 and self.shares:
            found += [self.quantum_match] * 2
        if owned and not block.is_strict and self.measurements > 1:
            found += [self.measured_constructor] + [self.trit] * (self.shares and owned + 2 <= block.most)
        usual = super().statements(block)
        return found + usual if not found or self.pick(2) else found

    def text(self, qubits, body):
        return IMPORTS + super().text(qubits, body) + DECLARATIONS + (QUANTUM_DATA if self.shares else "")

    def record(self, block):
        qubit, name = self.take(block, 1, 1)[0], self.name("r")
        settings = f"{{turns = {self.number(block)}, flips = {self.bit(block)}}}"
        gate = f"(if {name}.flips then X else tilt (0.3 * {name}.turns))"
        term = f"(let {name} = {settings} in {{z = {gate} {qubit}, a = {name} == {name}}})"
        self.bind(block, 1, term, lambda names: f"{{a = _, z = {names[0]}}}")

    def tree(self, block):
        first, *others = self.take(block, 1, 3)
        sides = [f"(Node Leaf {qubit} Leaf)" for qubit in others] + ["Leaf", "Leaf"]
        tree = f"(Node {sides[0]} {first} {sides[1]})"
        self.bind(block, 1 + len(others), f"leaves (walk {self.gate(block)} {tree})", listed)

    def update(self, block):
        qubit = self.take(block, 1, 1)[0]
        self.bind(block, 1, f"({qubit} |= {self.gate(block)}; {qubit} |= U3 0.3 1.1 (-0.7); {qubit} |> SXdg)")

    def comprehension(self, block):
        qubits = self.take(block, 1, 3)
        term = f"[RY (0.2 * max k 2) q | (k, q) <- zip [1 .. {len(qubits)}] {listed(qubits)}]"
        self.bind(block, len(qubits), term, listed)

    def reflection(self, block):
        qubits = self.take(block, 1, 3)
        state = self.one_of([f"w {len(qubits)}", f"ghz {len(qubits)}", f"map (tilt 0.8) (zeros {len(qubits)})"])
        self.bind(block, len(qubits), f"reflect_about (\\(). {state}) {listed(qubits)}", listed)

    def promise(self, block):
        qubit = self.take(block, 1, 1)[0]
        term = f"(let (a, z) = CZ (CZ ({qubit}, H qfalse)) in assume_zero (RY (-pi / 2) z); a)"
        self.bind(block, 1, term)

    def assertion(self, block):
        qubit, name = self.take(block, 1, 1)[0], self.name("n")
        checks = f'assert ({name} >= 0) "{{{name}}} is negative"; if {name} > 9 then fail "too large" else'
        self.bind(block, 1, f"(let {name} = {self.number(block)} in {checks} {self.gate(block)} {qubit})")

    def waiting(self, block):
        self.bind(block, 1, f"delay 1e-6 {self.take(block, 1, 1)[0]}")

    def new_gate(self, block):
        self.bind(block, 2, f"{self.one_of(NEW_GATES)} {tupled(self.take(block, 2, 2))}")

    def selection(self, block):
        target, *register = self.take(block, 2, 4)
        gates = [self.gate(block) for _ in range(2)]
        function = self.one_of(
            [
                "RY (0.3 * k)",
                "P (0.1 * k * k)",
                f"if k > 1 then {gates[0]} else \\q. -q",
                f"nth (k % 2) {listed(gates)}",
                f"repeat k {gates[0]}",
            ]
        )
        term = f"select (\\k. {function}) ({listed(register)}, {target})"
        self.bind(block, len(register) + 1, term, lambda names: f"({listed(names[1:])}, {names[0]})")

    def on_a_register(self, block):
        qubits = self.take(block, 2, 5)
        size = 1 + self.pick(len(qubits) - 1)
        if self.pick(4) == 3:
            self.bind(block, len(qubits), f"reg.phase_by (\\k. 0.3 * k * k - k // 2) {listed(qubits)}", listed)
            return
        function = self.one_of(
            ["reg.lookup [3, 1, 4, 1, 5]", "reg.add_by (\\k. k * k - 3)", "reg.when (\\k. k % 3 == 1) (map H)"]
        )
        term = f"{function} ({listed(qubits[:size])}, {listed(qubits[size:])})"
        self.bind(block, len(qubits), term, lambda names: f"({listed(names[:size])}, {listed(names[size:])})")

    def quantum_match(self, block):
        target = self.take(block, 1, 1)[0]
        a, b = self.one_of(self.readable(block)), self.logic(block)
        subject, first, second = self.one_of(
            [(f"({a}, {b})", "(1, |1>)", "(0, _)"), (f"[{a}, {b}]", "2", "3"), (f"({a}, {b})", "(_, 0)", "(1, 1)")]
        )
        arms = [f"{pattern} -> {self.unitary(block, [target])}" for pattern in (first, second, "_")]
        self.bind(block, 1, f"(match° {subject} with {' | '.join(arms)})")

    def measured_constructor(self, block):
        (qubit,), (a, b) = self.take(block, 1, 1), self.renamed("ab")
        condition = self.condition(block)
        box = f"(if {condition} then Just {qubit} else Both {self.bit(block)} (H qfalse) {qubit})"
        arms = f"Nothing -> qtrue | Just {a} -> H {a} | Both flag {a} {b} -> (discard {a}; if flag then X {b} else {b})"
        self.bind(block, 1, f"(match {box} with {arms})")

    def trit(self, block):
        self.measurements -= 2
        moved = f"turn (within_trit {self.gate(block)} {self.one_of(TRITS)})"
        self.bind(block, 1, f"(match {moved} with Empty -> |-> | Full q -> q)")
