"""Rounds give the machine's distribution, in one call of the device for each round."""

import numpy as np
import pytest

import qmlc
from qmlc import machine
from qmlc.execution.rounds import run_in_rounds
from qmlc.ir.ops import walk
from simulation import branches

SHOTS = 20_000
PROGRAM = """
coin () = meas (H (new 0))
tails n = if coin () then n else tails (n + 1)
inline n = let q = H (new 0) in if meas q then n else inline (n + 1)
count () = if meas (RY 2 (new 0)) then 0 else 1 + count ()
teleport q =
  let (a, b) = CNOT (H (new 0), new 0) in let (q, a) = CNOT (q, a) in
  let (z, x) = (meas (H q), meas a) in (if z then Z else \\q. q) (if x then X b else b)
retry n = if meas (teleport (RY 2 (new 0))) then n else retry (n + 1)
heralded () = let (a, b) = CNOT (RY 2 (new 0), RY 0.5 (new 0)) in if meas a then b else (discard b; heralded ())
judge n q = if meas q then n else again (n + 1)
again n = judge n (H (new 0))
helped n = decide (H (new 0)) n helped
decide q n next = if meas q then n + 0 else next (n + 1)
flips n = if n == 0 then [] else coin () :: flips (n - 1)
ones bits = match bits with [] -> 0 | b :: r -> (if b then 1 else 0) + ones r
until_two n = if ones (flips 3) >= 2 then n else until_two (n + 1)
record () = let b = coin () in if coin () || coin () then [b] else b :: record ()
tally () = if meas (RY 2.6 (new 0)) then [] else coin () :: tally ()
until gate n = if meas (gate (new 0)) then n else until gate (n + 1)
turn = RY 2
fed n q = if meas q then n else fed (n + 1) (H (new 0))
ahead n q = if meas q then n else let next = H (new 0) in ahead (n + 1) next
grow q = if coin () then q else grow (T q)
spin q = if coin () then [q] else X (new 0) :: spin q
"""


class Device:
    """Samples circuits from the tests' simulator."""

    def __init__(self):
        self.jobs, self.random = [], np.random.default_rng(5)

    def __call__(self, batch):
        self.jobs.append(batch)
        return [self.counts(circuit, shots) for circuit, shots in batch]

    def counts(self, circuit, shots):
        assert not any(op.kind in ("loop", "while") for op in walk(circuit.ops))
        chances = {}
        for bits, operator in branches(circuit):
            word = tuple(int(bits.get(k, 0)) for k in range(circuit.bits))
            chances[word] = chances.get(word, 0) + sum(abs(a) ** 2 for a in operator.values())
        weights = np.array(list(chances.values()))
        return dict(zip(chances, self.random.multinomial(shots, weights / weights.sum()).tolist(), strict=True))


def in_rounds(term, shots=SHOTS, **limits):
    program, device = qmlc.loads(PROGRAM, "qlc", limits=limits), Device()
    return run_in_rounds(program._entry(term), program._module.limits, device, shots=shots), device.jobs


@pytest.mark.parametrize(
    "term",
    [
        "tails 0",
        "inline 0",
        "count ()",
        "retry 0",
        "(H (heralded ()), new 1)",
        "again 0",
        "helped 0",
        "fed 0 (H (new 0))",
        "let q = H (new 0) in ahead 0 q",
        "let rec go n q = if meas q then n else let r = H (new 0) in go (n + 1) r in go 0 (new 0)",
        "until_two 0",
        "ones (tally ())",
        "until turn 0",
        "let step = RY 2 in let rec go n = if meas (step (new 0)) then inl n else go (n + 1) in go 2",
        "let b = coin () in let rec go n = if coin () then (b, n) else go (n + 1) in go 0",
        "map (\\n. count () > n) [0, 1]",
        "RY (count ()) (new 0)",
        "let rec wait () = if coin () then () else wait () in wait ()",
    ],
)
def test_rounds_agree_with_the_machine(term):
    program = qmlc.loads(PROGRAM, "qlc")
    want = machine.run(program._entry(term), program._module.limits, exact=True).probabilities
    result, _ = in_rounds(term)
    assert (result.shots, result.unfinished) == (SHOTS, 0)
    assert set(result.counts) <= set(want)
    for value, chance in want.items():
        assert result.probabilities.get(value, 0) == pytest.approx(chance, abs=0.015)


@pytest.mark.parametrize("term", ["tails 0", "retry 0", "until_two 0"])
def test_each_attempt_is_one_job_for_all_shots(term):
    result, jobs = in_rounds(term)
    assert len(jobs) == max(result.counts) + 1
    for attempt, ((_, shots),) in enumerate(jobs):
        assert shots == sum(count for value, count in result.counts.items() if value >= attempt)


def test_histories_that_need_the_same_circuit_share_it():
    result, jobs = in_rounds("record ()", shots=200)
    assert len(result.counts) > 5
    assert {len(job) for job in jobs} == {1}


@pytest.mark.parametrize(("term", "function"), [("grow (new 0)", "grow"), ("spin (new 0)", "spin")])
def test_qubits_that_live_across_the_recursion_are_refused_before_any_job(term, function):
    program, device = qmlc.loads(PROGRAM, "qlc"), Device()
    with pytest.raises(qmlc.QmlError, match="--depth") as caught:
        run_in_rounds(program._entry(term), program._module.limits, device, shots=10)
    assert caught.value.kind == "target"
    assert function in caught.value.span.text
    assert not device.jobs


def test_shots_that_are_left_after_the_last_round_are_unfinished():
    result, jobs = in_rounds("tails 0", loop_rounds=2)
    assert len(jobs) == 2
    assert set(result.counts) == {0, 1}
    assert result.unfinished == SHOTS - sum(result.counts.values()) == pytest.approx(SHOTS / 4, rel=0.05)


def test_shared_qubits_and_temporaries_are_gone_before_the_next_round():
    program = qmlc.loads("""
both n = let x = H qfalse in let y = H qfalse in
  if x && y then (x, y, n + 0) else (discard x; discard y; both (n + 1))
""")
    found = run_in_rounds(program._entry("both 0"), program._module.limits, Device(), shots=SHOTS).probabilities
    assert {value[:2] for value in found} == {(1, 1)}
    assert [found[1, 1, n] for n in range(3)] == pytest.approx([1 / 4, 3 / 16, 9 / 64], abs=0.015)
