"""The workloads in Qrisp: "natural" takes every default, the others name a library method."""

from functools import partial

import qrisp as q
from qrisp.grover import diffuser, tag_state
from workloads import ANGLES, MARKED, TABLES

ADDERS = {name: getattr(q, name + "_adder") for name in ("cuccaro", "gidney", "fourier")}
ADDERS["thapliyal"] = lambda a, b: q.inpl_add(b, a, adder="thapliyal")


def build(sizes, body, workspace=0, pin=False):
    """Compile body on registers of these sizes (0 is a QuantumBool) to a Qiskit circuit."""
    session = q.QuantumSession()
    inputs = [q.QuantumFloat(n, qs=session) if n else q.QuantumBool(qs=session) for n in sizes]
    for v in inputs:
        q.ry(1.0, v)  # undone below; the compiler simplifies gates on qubits known to be 0
    if pin:  # keeps an input that is first used late from being lent as a clean ancilla
        q.barrier([bit for v in inputs for bit in v])
    result = body(*inputs)
    fresh = [result] if isinstance(result, q.QuantumVariable) and all(result is not v for v in inputs) else []
    compiled = inputs[0].qs.compile(workspace=workspace).transpile()
    compiled.data = [i for i in compiled.data if i.op.name != "barrier"]
    order = [bit.identifier for v in inputs + fresh for bit in v]
    compiled.qubits.sort(key=lambda b: order.index(b.identifier) if b.identifier in order else len(order))
    circuit = compiled.to_qiskit()
    undo = circuit.copy_empty_like()
    undo.ry(-1.0, range(sum(v.size for v in inputs)))
    return undo.compose(circuit)


def controlled(body):
    def run(c, *args):
        with q.control(c):
            body(*args)

    return run


def plus(a, b):
    b += a


def ghz(v):
    q.h(v[0])
    for i in range(1, v.size):
        q.cx(v[0], v[i])


def w(v, method):
    q.x(v[-1])
    q.dicke_state(v, 1, method=method)


def gidney_and(a, b):
    out = q.QuantumBool()
    q.mcx([a[0], b[0]], out[0], method="gidney")
    return out


def grover(v):
    tag_state({v: MARKED})
    diffuser(v)


def conditions(i, t):
    for k, angle in enumerate(ANGLES):
        with i == k:
            q.ry(angle, t)


def qrom(i, method):
    table = q.QuantumDictionary(dict(enumerate(TABLES[i.size])), return_type=q.QuantumFloat(4))
    return table.load(i, synth_method=method) if method else table[i]


def teleport():
    def program():
        v = q.QuantumVariable(3)
        q.ry(1.1, v[0]), q.h(v[1]), q.cx(v[1], v[2]), q.cx(v[0], v[1]), q.h(v[0])
        phase, flip = q.measure(v[0]), q.measure(v[1])
        with q.control(flip):
            q.x(v[2])
        with q.control(phase):
            q.z(v[2])
        q.ry(-1.1, v[2])
        return q.measure(v[2])

    return q.make_jaspr(program)().to_qc()[-1].to_qiskit()


def variants(name, n):
    def qft(v):
        q.QFT(v, exec_swap=False)

    if name == "toffoli":
        yield "natural", build([2, 0], q.mcx)
    if name == "fredkin":
        yield "natural", build([0, 0, 0], controlled(q.swap))
    if name == "mcx":
        if n <= 10:  # the default method builds 2^n gates first
            yield "natural", build([n, 0], q.mcx)
            yield "workspace", build([n, 0], q.mcx, workspace=n)
        for method in ("balauca", "khattar"):
            yield method, build([n, 0], partial(q.mcx, method=method))
    if name == "and":
        yield "natural", build([0, 0], lambda a, b: a & b)
        yield "gidney", build([0, 0], gidney_and)
    if name == "majority":
        yield "natural", build([0] * 3, q.auto_uncompute(lambda a, b, c: (a & b) ^ (a & c) ^ (b & c)))
    if name == "ghz":
        yield "natural", build([n], ghz)
    if name == "w":
        yield "natural", build([n], lambda v: w(v, "deterministic"))
        yield "divide-and-conquer", build([n], lambda v: w(v, "divide-and-conquer"))
        yield "unbalanced_w_state", build([n], lambda v: q.unbalanced_w_state(v, [n**-0.5] * n))
    if name == "qft":
        yield "natural", build([n], qft)
    if name == "cqft":
        yield "natural", build([0, n], controlled(qft))
    for label, adder in {"natural": plus, **ADDERS}.items():
        if name == "add":
            yield label, build([n, n], adder, pin=label == "gidney")
        if name == "cadd":
            yield label, build([0, n, n], controlled(adder), pin=label == "gidney")
        if name == "inc" and label != "thapliyal":
            yield label, build([n], partial(adder, 1))
    if name == "less":
        yield "natural", build([n, n], lambda a, b: a < b)
        yield "uint_lt gidney", build([n, n], lambda a, b: q.uint_lt(a, b, q.gidney_adder))
    if name == "grover":
        yield "natural", build([n], grover)
        yield "workspace", build([n], grover, workspace=n)
    if name == "muxry":
        yield "natural", build([4, 0], conditions)
        branches = [lambda t, a=a: q.ry(a, t) for a in ANGLES]
        yield "q_switch", build([4, 0], lambda i, t: q.q_switch(i, branches, t))
    if name == "qrom":
        yield "natural", build([n], lambda i: qrom(i, None))
        yield "pprm", build([n], lambda i: qrom(i, "pprm"))
    if name == "teleport":
        yield "hand", teleport()


def large_qasm(name):
    """Build one of the three large circuits and write it as OpenQASM 3."""

    v = q.QuantumVariable({"qft": 128, "ghz": 2000, "adder": 512}[name])
    if name == "qft":
        q.h(v)  # on all-zero inputs the compiler drops the controlled gates
        q.QFT(v, exec_swap=False)
    if name == "ghz":
        q.h(v[0])
        for i in range(1999):
            q.cx(v[i], v[i + 1])
    if name == "adder":
        a = q.QuantumVariable(512)
        q.h(a), q.h(v)
        q.cuccaro_adder(a, v)
    return v.qs.compile().to_qasm3()
