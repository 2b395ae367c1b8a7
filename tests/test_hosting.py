import subprocess
import sys

SCRIPT = """
import threading, qmlc
program = qmlc.loads("main p = CNOT p")
assert program.compile().to_qiskit().size() == 1

def build():
    from qiskit import QuantumCircuit
    print(QuantumCircuit(2).num_qubits, program.compile().to_qiskit().size())

thread = threading.Thread(target=build)
thread.start()
thread.join()
"""


def test_qiskit_works_on_other_threads_after_the_compiler_has_imported_it():
    finished = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert (finished.returncode, finished.stdout) == (0, "2 1\n")
