"""Random programs that may be wrong, and recursion for `--depth` to cut off."""

from differential.generator import ORTHOGONAL, STATES, Block, Generator, tupled

CHAIN = """data Chain = End | Last qbit | Link qbit Chain | Tagged bit Chain num
items End = []
items (Last q) = [q]
items (Link q r) = q :: items r
items (Tagged b r n) = new (b xor n == 1) :: items r
"""


class Doubtful(Generator):
    def quantum_if(self):
        """One `if°` that uses its control up. Its branches are orthogonal about half of the time."""
        held, used = self.renamed(range(self.pick(2) * self.shares)), self.renamed(range(self.pick(3)))
        outer, size = Block(list(held), True, 0), len(used) + 1
        states = self.one_of(ORTHOGONAL) if self.pick(4) else [self.one_of(STATES) for _ in range(2)]
        last, branches = self.function(outer, size), []
        for state in states:
            parts = [state, self.unitary(outer, used, also=["c"])] if used else [state]
            kind = self.pick(6)
            function = last if kind < 4 else self.function(outer, size) if kind == 4 else ""
            branches.append(f"{function} {tupled(parts)}")
        body = tupled([f"(if° c then {branches[0]} else {branches[1]})", *held])
        return self.text(["c", *used, *held], body), size + len(held)

    def formulas(self):
        """Logic that uses its operands up, so that they may be lost."""
        inputs = self.renamed(range(2 + self.pick(2)))
        names, lines = list(inputs), []
        for _ in range(self.pick(3)):
            lines.append(f"let {(name := self.name())} = {self.formula(names, 1 + self.pick(2))} in")
            names.append(name)
        results = [self.formula(names, self.pick(3)) for _ in range(1 + self.pick(3))]
        words = " ".join([*results, *[line.partition("=")[2] for line in lines]]).replace("(", " ").replace(")", " ")
        results += [name for name in names if name not in words.split() or self.pick(3) == 2]
        results = [f"{self.one_of(['', '', 'H ', 'T '])}{result}" for result in results]
        return self.text(inputs, " ".join([*lines, tupled(results)])), len(inputs)

    def recursion(self):
        """`go` counts `n` down, so it ends even where `--depth` cuts nothing off."""
        body = f"if n <= 0 then (k + 0, q) else {self.path([], 3)}"
        if self.pick(2):
            return f"main q = let rec go n k q = {body} in go 3 0 q\n", 1
        return f"go n k q = {body}\nmain q = go 3 0 q\n", 1

    def growth(self):
        """A list or a chain of constructors that gains items under measured choices, and is sometimes looked into."""
        is_list = self.pick(2)
        header = "" if is_list else CHAIN

        def linked(item, rest):
            return f"({item} :: {rest})" if is_list else f"(Link {item} {rest})"

        def side(nesting):
            kind, gate = self.pick(8 if nesting else 6), self.one_of(["q", "(H q)", "(T q)"])
            item = self.one_of(["qfalse", "qtrue", "(RY 0.7 qfalse)"])
            if kind == 0:
                return self.one_of(
                    [f"[{gate}]", "(discard q; [])"] if is_list else [f"Last {gate}", "(discard q; End)"]
                )
            if kind == 1:
                return f"go (n - 1) {gate}" if is_list else f"Tagged (n == 2) (go (n - 1) {gate}) n"
            if kind == 2:
                return linked(item, f"(go (n - 1) {gate})")
            if kind in (3, 4):
                call = self.one_of(["(go (n - 1) r)", "(go (n - 1) r)", "(look (go (n - 1) r))"])
                return f"(let (q, r) = CNOT ({gate}, qfalse) in {linked('q', call)})"
            if kind == 5:
                after = self.one_of(["H r", "if meas (RY 1 qfalse) then Z r else r"])
                return f"(let (q, r) = CNOT (q, qfalse) in let rest = go (n - 1) q in {linked(f'({after})', 'rest')})"
            return f"(if meas (RY 1.2 qfalse) then {side(nesting - 1)} else {side(nesting - 1)})"

        look = "(x :: r) = X x :: r" if is_list else "(Link x r) = Link (X x) r"
        ending = "[q]" if is_list else "Last q"
        body = f"if meas (RY 1.9 qfalse) then {side(self.pick(2))} else {side(0)}"
        main = self.one_of(["go 2 q", "go 3 q", "look (go 3 q)"])
        main = main if is_list else f"items ({main})"
        return f"{header}look {look}\nlook r = r\ngo n q = if n == 0 then {ending} else {body}\nmain q = {main}\n", 1

    def path(self, bits, nesting):
        kind, gate = self.pick(9 if nesting else 3), self.one_of(["q", "(H q)", "(T q)"])
        call = f"go (n - 1) {self.one_of(['k', '(k + 1)'])} {gate}"
        if kind < 3:
            return [f"(k, {gate})", call, f"(let (j, q) = {call} in (j + 1, S q))"][kind]
        if kind == 3 and self.measurements > 2:
            self.measurements -= 1
            name = self.name("b")
            return f"(let (q, r) = CNOT (q, qfalse) in let {name} = meas r in {self.path([*bits, name], nesting - 1)})"
        tests = ["(n == 2)", *bits, *[f"(not {bit})" for bit in bits]]
        if self.measurements > 2 and self.pick(3) < 2:
            self.measurements, tests = self.measurements - 1, ["(meas (RY 1.2 qfalse))"]
        test, paths = self.one_of(tests), [self.path(bits, nesting - 1) for _ in range(2)]
        if kind == 4:
            return f"(match {test} with 0 -> {paths[0]} | 1 -> {paths[1]})"
        return f"(if {test} then {paths[0]} else {paths[1]})"


class Reckless(Generator):
    """Among its statements are some that use qubits up with no regard to whether they can be recovered."""

    def statements(self, block):
        return super().statements(block) + [self.spent_logic, self.spent_anyhow] * 2 * (len(block.qubits) > 1)

    def spent_logic(self, block):
        if not self.shares:
            return self.spent_anyhow(block)
        (qubit,) = self.take(block, 1, 1)
        atoms = [qubit, *self.readable(block)]
        first = f"{qubit} {self.one_of(['&&', 'xor', '||'])} {self.formula(atoms, 1)}"
        results = [first, *[self.formula(atoms)] * (len(block.qubits) + 1 < block.most) * self.pick(2)]
        return self.bind(block, len(results), tupled(results))

    def spent_anyhow(self, block):
        """The control may be a copy or a function of other qubits, or the branches may happen to be orthogonal."""
        control, *qubits = self.take(block, 2, 3)
        last = self.function(block, len(qubits) + 1)
        shared = [(control, control), (f"H {control}", f"H {control}")] * self.shares
        states = self.one_of([*ORTHOGONAL, ("qfalse", "qfalse"), *shared])
        then, otherwise = (f"{last} ({state}, {self.unitary(block, qubits, [control])})" for state in states)
        self.bind(block, len(qubits) + 1, f"if° {control} then {then} else {otherwise}")
