"""Programs that reach the rarer paths of the compiler: words, networks, guards, interference and late outcomes."""

from differential.generator import Generator, listed, tupled

IMPORTS = "import std.arith\nimport std.list\nimport std.pauli\nimport std.states\nimport std.fourier\n"
INTERFERENCES = [
    "((qfalse + qtrue) + (qfalse - qtrue))",
    "(0.6 * (qfalse - qtrue) + 0.8 * (qfalse + qtrue))",
    "(0.6 * (qfalse + i * qtrue) - 0.8 * i * (qfalse - i * qtrue))",
]


class Edges(Generator):
    imports = IMPORTS

    def statements(self, block):
        owned, found = len(block.qubits), []
        if owned:
            found += [self.pauli_rotations, self.function_of_an_angle, self.arithmetic, self.at_a_position]
        if owned > 1:
            found += [self.word_oracle, self.word_oracle, self.parity_network]
        if owned > 1 and owned < block.most:
            found += [self.compute_use_undo]
        if owned < block.most:
            found += [self.interference, self.library_state]
        if owned and not block.is_strict and self.measurements > 1:
            found += [self.guarded_division, self.equal_numbers] + [self.loop_with_a_phase] * self.may_loop
            found += [self.determined_by_a_parity] * (self.shares and owned > 1)
        usual = super().statements(block)
        return found + usual if not found or self.pick(2) else found

    def text(self, qubits, body):
        return self.imports + super().text(qubits, body)

    def word(self, bits, depth=2):
        """A number that these bits decide."""
        kind = self.pick(8) if depth else self.pick(3)
        if kind == 0:
            return f"(from_bits {listed(bits[self.pick(len(bits)) :])})"
        if kind == 1:
            return "(" + " + ".join(f"(if {bit} then {self.pick(7) - 1} else 0)" for bit in bits) + ")"
        if kind == 2:
            return str(self.pick(6))
        if kind == 3:
            return f"(nth (from_bits {listed(bits[:2])}) {listed([str(2 + self.pick(7)) for _ in range(4)])})"
        if kind == 4:
            return f"({self.word(bits, depth - 1)} {self.one_of(['%', '//'])} {2 + self.pick(3)})"
        return f"({self.word(bits, depth - 1)} {'+*-'[kind - 5]} {self.word(bits, depth - 1)})"

    def predicate(self, bits):
        number = self.word(bits)
        if self.pick(4) == 3:
            return f"(let n = {number} in n != 0 && 6 % n == 0)"
        return f"({number} {self.one_of(['==', '<', '>=', '!=', '>'])} {self.word(bits, 1)})"

    def word_oracle(self, block):
        qubits = self.take(block, 2, 5)
        size = self.pick(min(3, len(qubits)))
        inputs, bits = qubits[size:], [self.name("x") for _ in qubits[size:]]
        if not size:
            self.bind(block, len(inputs), f"mark (\\{listed(bits)}. {self.predicate(bits)}) {listed(inputs)}", listed)
            return
        outputs = f"[{self.predicate(bits)}]" if size == 1 else f"to_bits 2 ({self.word(bits)} % 4)"
        term = f"oracle (\\{listed(bits)}. {outputs}) ({listed(inputs)}, {listed(qubits[:size])})"
        self.bind(block, len(qubits), term, lambda names: f"({listed(names[size:])}, {listed(names[:size])})")

    def on_register(self, block, function_of_size):
        qubits = self.take(block, min(2, len(block.qubits)), 5)
        self.bind(block, len(qubits), f"{function_of_size(len(qubits))} {listed(qubits)}", listed)

    def pauli_rotations(self, block):
        def rotations(size):
            strings = [listed([f"p{self.one_of('ZXYI')}" for _ in range(size)]) for _ in range(1 + self.pick(5))]
            terms = listed([f"({self.one_of(['0.3', '-1.2', 'pi / 4', *block.angles])}, {s})" for s in strings])
            return f"{self.one_of(['trotter', 'trotter2'])} {terms} 0.5 {1 + self.pick(2)}"

        self.on_register(block, rotations)

    def parity_network(self, block):
        def network(size):
            pairs = [(j := self.pick(size), (j + 1 + self.pick(size - 1)) % size) for _ in range(3 + self.pick(10))]
            step = f"on k {self.one_of(['T', 'Z', 'S', '(RZ 0.3)'])} (on_pair j k CNOT xs)"
            return f"(\\xs. fold (\\xs (j, k). {step}) xs ({pairs} : list (num * num)))"

        self.on_register(block, network)

    def arithmetic(self, block):
        functions = ["increment", "decrement", "add_constant 5", "qft", "inverse_qft", "adjoint increment"]
        self.on_register(block, lambda size: self.one_of(functions))

    def at_a_position(self, block):
        self.on_register(block, lambda size: f"on ({self.number(block)} % {size}) {self.gate(block)}")

    def compute_use_undo(self, block):
        a, b = self.take(block, 2, 2)
        compute = self.one_of(["multiply", "(\\(xs, ys, zs). let (xs, zs) = add (xs, zs) in (xs, ys, zs))"])
        body = f"let (xs, ys, zs) = {compute} ([{a}], [{b}], zeros 1) in "
        body += f"let (xs, ys, zs) = adjoint {compute} (xs, ys, map {self.one_of(['Z', 'T', '(P 0.4)'])} zs) in "
        self.bind(block, 2, f"({body}uncompute zs; xs ++ ys)", listed)

    def function_of_an_angle(self, block):
        angle = self.one_of(["0.4", *block.angles])
        function = self.one_of(["abs ({0} - 1)", "sin {0}", "{0} * {0}", f"{{0}} / (1 + {self.number(block)})"])
        qubit = self.take(block, 1, 1)[0]
        self.bind(block, 1, f"{self.one_of(['RY', 'P'])} ({function.format(angle)}) {qubit}")

    def interference(self, block):
        self.bind(block, 1, self.one_of(INTERFERENCES))

    def library_state(self, block):
        size = 1 + self.pick(min(3, block.most - len(block.qubits)))
        amplitudes = ["0.5", *[self.one_of(["0", "0", "1", "-0.3", "0.7 * i"]) for _ in range(2**size - 1)]]
        self.bind(block, size, self.one_of([f"prepare {listed(amplitudes)}", f"w {size}", f"ghz {size}"]), listed)

    def guarded_division(self, block):
        name, number = self.name("b"), f"(if {self.outcome(block)} then 0 else 2)"
        guards = ["if n != 0 then 4 // n == 2 else ff", "n != 0 && 6 % n == 0", "n == 0 || 6 // n > 3"]
        block.lines.append(f"let {name} = (let n = {number} in {self.one_of(guards)}) in")
        block.bits += (name,)

    def equal_numbers(self, block):
        name = self.name("n")
        block.lines.append(f"let {name} = (if {self.outcome(block)} then 3 else 3.0) ** 35 % 4 in")
        block.numbers += (name,)

    def loop_with_a_phase(self, block):
        self.may_loop, self.measurements = False, self.measurements - 2
        body = "if meas (RY 0.3 qfalse) then again (-q) else q"
        self.bind(block, 1, f"(let rec again q = {body} in again {self.take(block, 1, 1)[0]})")

    def determined_by_a_parity(self, block):
        (a, c), name = self.take(block, 2, 2), self.name("b")
        self.measurements -= 1
        term = f"(let a = H {a} in let c = H {c} in let m = meas (a xor c) in uncompute a; (m, c))"
        self.bind(block, 1, term, lambda names: tupled([name, *names]))
        block.bits += (name,)
