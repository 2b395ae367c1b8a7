"""A stand-in for IBM's service on the loopback address. It runs jobs on Aer, and refuses what IBM's guides forbid.

Its rules are written apart from the project's checker, so that each can catch a fault of the other.
"""

import base64
import json
import re
import threading
import time
from datetime import datetime, timedelta, timezone
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import parse_qs, urlparse

import numpy
from ibm_quantum_schemas.common import CompressedTensorModel
from ibm_quantum_schemas.executor.version_2_0 import ParamsModel
from qiskit import QuantumCircuit
from qiskit.circuit import Measure
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider.executor.broadcast_sample import broadcast_sample
from qiskit_ibm_runtime.quantum_program.converters.converters_2_0 import quantum_program_from_2_0

KEY = "mock-key-0123456789-never-shown"
# Each one's plan, its pricing, and its devices with the lengths of their queues. Miami is a Nighthawk.
INSTANCES = {
    "open": ("Open", "free", {"ibm_kingston": 7, "ibm_fez": 2}),
    "lab": ("Premium", "paid", {"ibm_fez": 2, "ibm_miami": 0}),
    "spare": ("Flex", "paid", {"ibm_fez": 2}),
}
HANG_UP = "hang up"


def crn(instance):
    return f"crn:v1:bluemix:public:quantum-computing:us-east:a/x:{instance}::"


@cache
def snapshot(kind, device):
    name = device.removeprefix("ibm_")
    folder = Path(find_spec("qiskit_ibm_runtime").origin).parent / "fake_provider" / "backends" / name
    return json.loads((folder / f"{kind}_{name}.json").read_text())


def access_token():
    parts = {"alg": "HS256", "typ": "JWT"}, {"iat": int(time.time()), "exp": int(time.time()) + 3600}, "signature"
    return ".".join(base64.urlsafe_b64encode(json.dumps(part).encode()).decode().rstrip("=") for part in parts)


def refusal(circuit, configuration, places=None):
    """Why the device would not run this, or None."""
    if places is None and circuit.num_qubits > configuration["n_qubits"]:
        return "too many qubits"
    for step in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in step.qubits]
        qubits = qubits if places is None else [places[qubit] for qubit in qubits]
        if places is not None and step.name in ("if_else", "measure", "measure_2", "reset"):
            return f"{step.name} in a branch"
        if step.name == "if_else":
            if reason := next(filter(None, (refusal(b, configuration, qubits) for b in step.operation.blocks)), None):
                return reason
        elif step.name not in (*configuration["basis_gates"], *configuration["supported_instructions"], "barrier"):
            return f"{step.name} is not supported"
        elif step.name != "barrier" and len(qubits) == 2 and qubits not in configuration["coupling_map"]:
            return f"the qubits {qubits} are not coupled"
    return None


def simulated(circuit, values, shots, random, readout_error):
    """For each register, an array by the points of `values`, by shots and by bits."""
    steps = [step for step in circuit.data if step.name != "barrier"]
    small = QuantumCircuit(list(dict.fromkeys(qubit for step in steps for qubit in step.qubits)), *circuit.cregs)
    for step in steps:
        small.append(step.replace(operation=Measure()) if step.name == "measure_2" else step)
    bound = [small.assign_parameters(values[point]) for point in numpy.ndindex(values.shape[:-1])]
    seed = int(random.integers(1 << 60))
    method = "matrix_product_state" if small.num_qubits > 100 else "automatic"  # the Estimator measures every qubit
    simulator = AerSimulator(method=method, enable_truncation=False)
    result = simulator.run(bound, shots=shots, memory=True, seed_simulator=seed).result()
    words = [int(word, 16) for k in range(len(bound)) for word in result.data(k)["memory"]]
    arrays = {}
    for register in circuit.cregs:
        places = [small.find_bit(bit).index for bit in register]
        bits = numpy.array([[word >> place & 1 for place in places] for word in words], bool)
        arrays[register.name] = (bits ^ (random.random(bits.shape) < readout_error)).reshape(
            *values.shape[:-1], shots, -1
        )
    return arrays


def executed(item, shots, random, readout_error):
    """A twirled item's samplex draws the angles of its circuit, and the flips that the client will undo."""
    drawn = {}
    if hasattr(item, "samplex"):
        drawn = broadcast_sample(item.samplex.finalize(), item.samplex_arguments, item.shape, random)
    values = drawn.pop("parameter_values") if drawn else item.circuit_arguments
    return drawn | simulated(item.circuit, values, shots, random, readout_error)


class MockIbm:
    """Its clock also counts the pauses that a client has skipped, and noted in the file `skipped`."""

    def __init__(self, skipped):
        self.skipped = skipped
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.server.mock = self
        self.url = f"http://127.0.0.1:{self.server.server_port}"
        threading.Thread(target=self.server.serve_forever, args=(0.05,), daemon=True).start()
        self.reset()

    def reset(self):
        self.jobs, self.programs, self.requests = {}, {}, {}
        self.state = {"status": "Completed"}  # of new jobs
        self.states = {}  # of those with these ids
        self.instances = ["open"]
        self.usage = {name: {} for name in INSTANCES}
        self.readout_error = 0
        self.submissions, self.refused_for_rate, self.jobs_a_minute = [], 0, 1000
        self.faults = []  # (method, pattern of the path, answer, whether the request takes effect), each used once

    def now(self):
        return time.monotonic() + (sum(map(float, self.skipped.read_text().split())) if self.skipped.exists() else 0)

    def close(self):
        self.server.shutdown()
        self.server.server_close()

    def fail(self, method, path, answer, *, times=1, takes_effect=False):
        self.faults += [(method, path, answer, takes_effect)] * times

    def answer(self, method, path, query, headers, body):
        fault = next((f for f in self.faults if f[0] == method and re.fullmatch(f[1], path)), None)
        if fault is None:
            return self.routed(method, path, query, headers, body)
        self.faults.remove(fault)
        if fault[3]:
            self.routed(method, path, query, headers, body)
        return fault[2]

    def routed(self, method, path, query, headers, body):
        if path == "/identity/token":
            if (key := parse_qs(body)["apikey"][0]) != KEY:
                return 400, {"errorMessage": f"The API key {key} could not be found"}
            return 200, {"access_token": access_token(), "expires_in": 3600}
        if not headers.get("Authorization", "").startswith("Bearer "):
            return 401, {}
        instance = next((name for name in self.instances if crn(name) == headers.get("Service-CRN")), None)
        jobs = {job_id: job for job_id, job in self.jobs.items() if job["instance"] == instance}
        match method, path.strip("/").split("/"):
            case "POST", ["v3", "resources", "search"]:
                more = {"tags": [], "doc": {"extensions": {"a": 1}}}
                items = [{"crn": crn(own), "name": own, "service_plan_unique_id": own} | more for own in self.instances]
                return 200, {"items": items}
            case "GET", ["cat", name]:
                plan, pricing, _ = INSTANCES[name]
                return 200, {"overview_ui": {"en": {"display_name": plan}}, "metadata": {"pricing": {"type": pricing}}}
            case "GET", ["backends"]:
                listed = {"status": {"name": "online"}, "qubits": 156}
                queues = INSTANCES[instance][2].items()
                return 200, {"devices": [listed | {"name": name, "queue_length": queue} for name, queue in queues]}
            case "GET", ["backends", name, "configuration" | "properties" as kind]:
                return 200, snapshot("conf" if kind == "configuration" else "props", name)
            case "GET", ["backends", _, "status"]:
                return 200, {"state": True, "status": "active"}
            case "GET", ["instances", "usage"]:
                return 200, self.usage[instance]
            case "POST", ["jobs"]:
                return self.submitted(json.loads(body), instance)
            case "GET", ["jobs"]:
                found = [job for job in reversed(jobs.values()) if set(query.get("tags", ())) <= set(job["tags"])]
                first = int(query.get("offset", [0])[0])
                return 200, {"jobs": found[first : first + int(query["limit"][0])], "count": len(found)}
            case "GET", ["jobs", job_id] if job_id in jobs:
                return 200, jobs[job_id]
            case "GET", ["jobs", job_id, "results"] if job_id in jobs:
                return 200, self.results(job_id) if jobs[job_id]["state"]["status"] == "Completed" else {}
            case "GET", ["jobs", job_id, "metrics"] if job_id in jobs:
                is_counted = jobs[job_id]["state"]["status"] == "Completed"
                return 200, {"usage": {"status": "complete" if is_counted else "pending", "qpu_charge_time_seconds": 3}}
            case "POST", ["jobs", job_id, "cancel"] if job_id in jobs:
                if jobs[job_id]["state"]["status"] not in ("Queued", "Running"):
                    return 409, {}
                jobs[job_id]["state"] = {"status": "Cancelled"}
                return 200, {}
        return 404, {}

    def submitted(self, request, instance):
        if len([when for when in self.submissions if when > self.now() - 60]) >= self.jobs_a_minute:
            self.refused_for_rate += 1
            return 429, {"errors": [{"message": "Too many requests"}]}
        if request["backend"] not in INSTANCES[instance][2]:
            return 403, {"errors": [{"message": "The instance has no access to this backend"}]}
        self.submissions.append(self.now())
        job_id = f"job{len(self.jobs) + 1}"
        state = self.states.get(job_id, self.state)
        program, _ = quantum_program_from_2_0(ParamsModel.model_validate(request["params"]))
        reasons = [refusal(item.circuit, snapshot("conf", request["backend"])) for item in program.items]
        if program.shots * sum(item.size() for item in program.items) > 10_000_000:
            reasons.append("too many executions")
        if reason := next(filter(None, reasons), None):
            state = {"status": "Failed", "reason": reason, "reason_code": 1517}
        self.programs[job_id], self.requests[job_id] = program, request
        self.jobs[job_id] = {
            "id": job_id,
            "backend": request["backend"],
            "instance": instance,
            "program": {"id": request["program_id"]},
            "created": (datetime(2026, 1, 2, tzinfo=timezone.utc) + timedelta(seconds=len(self.jobs))).isoformat(),
            "tags": request.get("tags", []),
            "state": state,
        }
        return 200, {"id": job_id, "backend": request["backend"]}

    def results(self, job_id):
        program, random, data = self.programs[job_id], numpy.random.default_rng(int(job_id[3:])), []
        for item in program.items:
            arrays = executed(item, program.shots, random, self.readout_error)
            tensors = {name: CompressedTensorModel.from_numpy(array).model_dump() for name, array in arrays.items()}
            data.append({"results": tensors, "metadata": {}})
        sent = self.requests[job_id]["params"]["quantum_program"]
        echoed = {key: sent.get(key) for key in ("passthrough_data", "semantic_role")}
        return {"schema_version": "v2.0", "data": data, "metadata": {"chunk_timing": []}} | echoed


class Handler(BaseHTTPRequestHandler):
    def respond(self):
        address = urlparse(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        path = address.path.removeprefix("/api/v1")
        answer = self.server.mock.answer(self.command, path, parse_qs(address.query), self.headers, body)
        if answer == HANG_UP:
            return
        content = b"" if answer[1] is None else json.dumps(answer[1]).encode()
        self.send_response(answer[0])
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_POST = respond

    def log_message(self, *arguments):
        pass
