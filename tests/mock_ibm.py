"""A stand-in for IBM's service on the loopback address. It runs jobs on Aer, and refuses what IBM's guides forbid.

Its rules are written apart from the project's checker, so that each can catch a fault of the other.
"""

import base64
import json
import re
import threading
import time
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import parse_qs, urlparse

import numpy
from ibm_quantum_schemas.common import CompressedTensorModel
from ibm_quantum_schemas.executor.version_2_0 import ParamsModel
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

KEY = "mock-key-0123456789-never-shown"
CRN = "crn:v1:bluemix:public:quantum-computing:us-east:a/x:y::"
DEVICES = {"ibm_kingston": 7, "ibm_fez": 2}  # with the length of each one's queue
HANG_UP = "hang up"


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
        if places is not None and step.name in ("if_else", "measure", "reset"):
            return f"{step.name} in a branch"
        if step.name == "if_else":
            if reason := next(filter(None, (refusal(b, configuration, qubits) for b in step.operation.blocks)), None):
                return reason
        elif step.name not in (*configuration["basis_gates"], "measure", "reset", "barrier", "delay"):
            return f"{step.name} is not supported"
        elif step.name != "barrier" and len(qubits) == 2 and qubits not in configuration["coupling_map"]:
            return f"the qubits {qubits} are not coupled"
    return None


def simulated(circuit, shots, seed):
    """For each register, an array of shots by bits."""
    used = list(dict.fromkeys(qubit for step in circuit.data for qubit in step.qubits))
    small = QuantumCircuit(used, *circuit.cregs)
    for step in circuit.data:
        small.append(step)
    result = AerSimulator(enable_truncation=False).run(small, shots=shots, memory=True, seed_simulator=seed).result()
    words = [int(word, 16) for word in result.data(0)["memory"]]
    return {
        register.name: numpy.array([[word >> small.find_bit(b).index & 1 for b in register] for word in words], bool)
        for register in circuit.cregs
    }


class MockIbm:
    def __init__(self):
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.server.mock = self
        self.url = f"http://127.0.0.1:{self.server.server_port}"
        threading.Thread(target=self.server.serve_forever, args=(0.05,), daemon=True).start()
        self.reset()

    def reset(self):
        self.jobs, self.programs = {}, {}
        self.state = {"status": "Completed"}  # of new jobs
        self.usage = {}
        self.faults = []  # (method, pattern of the path, answer, whether the request takes effect), each used once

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
        match method, path.strip("/").split("/"):
            case "POST", ["v3", "resources", "search"]:
                item = {"crn": CRN, "name": "mock", "service_plan_unique_id": "plan", "doc": {"extensions": {"a": 1}}}
                return 200, {"items": [item]}
            case "GET", ["cat", _]:
                return 200, {"overview_ui": {"en": {"display_name": "Open"}}, "metadata": {"pricing": {"type": "free"}}}
            case "GET", ["backends"]:
                listed = {"status": {"name": "online"}, "qubits": 156}
                return 200, {"devices": [listed | {"name": n, "queue_length": queue} for n, queue in DEVICES.items()]}
            case "GET", ["backends", name, "configuration" | "properties" as kind]:
                return 200, snapshot("conf" if kind == "configuration" else "props", name)
            case "GET", ["backends", _, "status"]:
                return 200, {"state": True, "status": "active"}
            case "GET", ["instances", "usage"]:
                return 200, self.usage
            case "POST", ["jobs"]:
                return self.submitted(json.loads(body))
            case "GET", ["jobs"]:
                found = [job for job in reversed(self.jobs.values()) if set(query.get("tags", ())) <= set(job["tags"])]
                first = int(query.get("offset", [0])[0])
                return 200, {"jobs": found[first : first + int(query["limit"][0])], "count": len(found)}
            case "GET", ["jobs", job_id] if job_id in self.jobs:
                return 200, self.jobs[job_id]
            case "GET", ["jobs", job_id, "results"]:
                return 200, self.results(job_id) if self.jobs[job_id]["state"]["status"] == "Completed" else {}
            case "POST", ["jobs", job_id, "cancel"]:
                if self.jobs[job_id]["state"]["status"] not in ("Queued", "Running"):
                    return 409, {}
                self.jobs[job_id]["state"] = {"status": "Cancelled"}
                return 200, {}
        return 404, {}

    def submitted(self, request):
        job_id, state = f"job{len(self.jobs) + 1}", self.state
        program = ParamsModel.model_validate(request["params"]).quantum_program
        circuits = program.circuits.to_python()
        reasons = [refusal(circuit, snapshot("conf", request["backend"])) for circuit in circuits]
        reasons.append("too many executions" if program.shots * len(circuits) > 10_000_000 else None)
        if reason := next(filter(None, reasons), None):
            state = {"status": "Failed", "reason": reason, "reason_code": 1517}
        self.programs[job_id] = circuits, program.shots, request["params"]["quantum_program"]
        self.jobs[job_id] = {
            "id": job_id,
            "backend": request["backend"],
            "program": {"id": request["program_id"]},
            "created": "2026-01-02T03:04:05Z",
            "tags": request.get("tags", []),
            "state": state,
        }
        return 200, {"id": job_id, "backend": request["backend"]}

    def results(self, job_id):
        circuits, shots, request = self.programs[job_id]
        data = []
        for number, circuit in enumerate(circuits):
            arrays = simulated(circuit, shots, (int(job_id[3:]) * 100 + number) * 1_000_003)
            tensors = {name: CompressedTensorModel.from_numpy(array).model_dump() for name, array in arrays.items()}
            data.append({"results": tensors, "metadata": {}})
        echoed = {key: request.get(key) for key in ("passthrough_data", "semantic_role")}
        return {"schema_version": "v2.0", "data": data, "metadata": {"chunk_timing": []}} | echoed


class Handler(BaseHTTPRequestHandler):
    def respond(self):
        address = urlparse(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        path = address.path.removeprefix("/api/v1")
        answer = self.server.mock.answer(self.command, path, parse_qs(address.query), self.headers, body)
        if answer == HANG_UP:
            return
        content = json.dumps(answer[1]).encode()
        self.send_response(answer[0])
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_POST = respond

    def log_message(self, *arguments):
        pass
