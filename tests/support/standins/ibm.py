"""A stand-in for IBM Quantum and its token service. Aer runs the QPY that it is sent.

Its machines are the first qubits of the SDK's snapshots of real ones.
"""

import json
import time
import uuid
from copy import deepcopy
from functools import cache
from importlib import resources
from urllib.parse import parse_qs

import jwt
import numpy as np
from ibm_quantum_schemas.common import CompressedTensorModel
from ibm_quantum_schemas.executor.version_2_0 import ParamsModel, QuantumProgramResultModel
from pydantic import ValidationError
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.utils import backend_converter, backend_decoder
from qiskit_ibm_runtime.utils.utils import are_circuits_dynamic, is_isa_circuit

from support.standins.base import SECRET, Rejected, Reply, Route, StandIn

CRN = "crn:v1:bluemix:public:quantum-computing:us-east:a/account:instance::"
QUBITS = 10
_API = "/experimental/api/v1"  # The SDK takes a URL as it is only if it has this word.
_FRACTIONAL = {"ibm_kingston", "ibm_fez", "ibm_torino"}
_WORDS = {
    "queued": "Queued",
    "running": "Running",
    "done": "Completed",
    "failed": "Failed",
    "cancelled": "Cancelled",
    "strange": "Hibernating",
}


class IbmStandIn(StandIn):
    vendor = "ibm"
    machines = ("ibm_kingston", "ibm_sherbrooke", "ibm_fez", "ibm_torino", "ibm_miami")

    def __init__(self):
        super().__init__()
        self.tokens = set()
        self.instances = {"mine": CRN}
        self.ignored = set()
        """The parameters that the list of jobs does not heed."""
        self.reason = {"reason": "The fridge is warm", "reason_code": 1517}

    def routes(self):
        return [
            Route("POST", "/identity/token", "auth", self._issue_token),
            Route("POST", "/v3/resources/search", "auth", self._search),
            Route("GET", f"{_API}/backends", "list", self._backends),
            Route("GET", f"{_API}/backends/([^/]+)/(\\w+)", "describe", self._describe),
            Route("POST", f"{_API}/jobs", "send", self._submit),
            Route("GET", f"{_API}/jobs", "find", self._jobs),
            Route("GET", f"{_API}/jobs/([^/]+)", "status", self._status),
            Route("GET", f"{_API}/jobs/([^/]+)/results", "fetch", self._results),
            Route("POST", f"{_API}/jobs/([^/]+)/cancel", "cancel", self._cancel),
        ]

    def environment(self):
        return {
            "QISKIT_IBM_TOKEN": SECRET,
            "QISKIT_IBM_INSTANCE": CRN,
            "QISKIT_IBM_URL": self.url + _API,
            "IAM_URL": self.url,
            "GLOBAL_SEARCH_URL": self.url,
            "GLOBAL_CATALOG_URL": f"{self.url}/cat",
        }

    def authorised(self, request):
        knows = request.headers.get("Authorization", "").removeprefix("Bearer ") in self.tokens
        if not request.path.startswith(_API):
            return knows
        return (
            knows and request.headers["Service-CRN"] == CRN and "IBM-API-Version" in request.headers
        )

    def error(self, request, status, message):
        return Reply({"errors": [{"code": 1000 + status, "message": message}]}, status)

    def expire(self, request):
        self.tokens.clear()
        return super().expire(request)

    def _issue_token(self, request):
        (key,) = parse_qs(request.body.decode())["apikey"]
        if key != SECRET:
            return Reply({"errorMessage": f"The API key {key} could not be found"}, 400)
        now = int(time.time())
        token = jwt.encode({"iat": now, "exp": now + 3600, "jti": uuid.uuid4().hex}, "k" * 32)
        self.tokens.add(token)
        return Reply({"access_token": token, "expires_in": 3600, "expiration": now + 3600})

    def _search(self, request):
        """As at IBM, even the last page has a cursor, and an empty page follows."""
        if not self.authorised(request):
            raise Rejected(401, "Not authorised")
        start = int(request.json().get("search_cursor") or 0)
        items = [
            {"name": name, "crn": crn, "doc": {"extensions": {"backends": ["ANY"]}}}
            for name, crn in list(self.instances.items())[start : start + self.page_size]
        ]
        return Reply({"items": items, "search_cursor": str(start + len(items))})

    def _backends(self, request):
        status = {"name": "online", "reason": "available"}
        devices = [{"name": name, "qubits": QUBITS, "status": status} for name in self.machines]
        return Reply({"devices": devices})

    def _describe(self, request):
        name, part = request.parts
        if name not in self.machines:
            raise Rejected(404, f"There is no backend {name}")
        return Reply(_small(name)[part])

    def _submit(self, request):
        job = request.json()
        if job["program_id"] != "executor" or job["backend"] not in self.machines:
            raise Rejected(404, "There is no such program or backend")
        try:
            program = ParamsModel.model_validate(job["params"]).quantum_program
        except ValidationError as error:
            raise Rejected(400, str(error)) from None
        (circuit,) = program.circuits.to_python()
        if fault := _misfit(circuit, job["backend"]):
            raise Rejected(400, fault)
        task = self.create(
            key=job["tags"][0],
            machine=job["backend"],
            shots=program.shots,
            request=job,
            result=_result(circuit, program.shots),
        )
        return Reply({"id": task.id, "backend": task.machine})

    def _jobs(self, request):
        """Newest first. The count is one too high, as when a job has just been deleted."""
        query = {name: value for name, value in request.query.items() if name not in self.ignored}
        tag = query.get("tags")
        tasks = [task for task in reversed(self.tasks.values()) if tag in (None, task.key)]
        page, _ = self.page(tasks, query.get("offset"))
        jobs = [{"id": task.id, "tags": task.request["tags"]} for task in page]
        return Reply({"jobs": jobs, "count": len(tasks) + 1})

    def _status(self, request):
        task = self.task(*request.parts)
        state = {"status": _WORDS[task.poll()]}
        if task.state in ("failed", "cancelled"):
            state |= self.reason
        return Reply({"id": task.id, "backend": task.machine, "state": state})

    def _results(self, request):
        task = self.task(*request.parts)
        return Reply(task.result.encode()) if task.state == "done" else Reply(status=204)

    def _cancel(self, request):
        if not self.task(*request.parts).cancel():
            raise Rejected(409, "The job has already ended")
        return Reply(status=204)


def snapshot(name):
    """A machine's configuration and properties.

    The SDK keeps configurations without fractional gates, so those are put back.
    """
    short = name.removeprefix("ibm_")
    folder = resources.files("qiskit_ibm_runtime") / "fake_provider" / "backends" / short
    configuration = json.loads((folder / f"conf_{short}.json").read_text())
    properties = json.loads((folder / f"props_{short}.json").read_text())
    for gate in ("rx", "rzz") if name in _FRACTIONAL else ():
        sites = [entry["qubits"] for entry in properties["gates"] if entry["gate"] == gate]
        configuration["basis_gates"].append(gate)
        configuration["supported_instructions"].append(gate)
        configuration["gates"].append(
            {"name": gate, "parameters": ["theta"], "qasm_def": None, "coupling_map": sites}
        )
    return configuration, properties


@cache
def _small(name):
    configuration, properties = snapshot(name)
    configuration["n_qubits"] = QUBITS
    for entry in (configuration, *configuration["gates"]):
        if entry.get("coupling_map"):
            entry["coupling_map"] = [site for site in entry["coupling_map"] if max(site) < QUBITS]
    properties["qubits"] = properties["qubits"][:QUBITS]
    properties["gates"] = [gate for gate in properties["gates"] if max(gate["qubits"]) < QUBITS]
    if name == "ibm_fez":  # Its own `rzz` is broken on too many couplers to be used.
        gates = [gate for gate in properties["gates"] if gate["gate"] != "rzz"]
        properties["gates"] = gates + [
            deepcopy(g) | {"gate": "rzz"} for g in gates if g["gate"] == "cz"
        ]
    properties |= {"general": [], "general_qlists": []}
    return {"configuration": configuration, "properties": properties}


@cache
def _target(name):
    machine = deepcopy(_small(name))
    return backend_converter.convert_to_target(
        backend_decoder.configuration_from_server_data(machine["configuration"], name, None),
        backend_decoder.properties_from_server_data(machine["properties"], None),
    )


def _operations(circuit):
    for instruction in circuit.data:
        yield instruction
        for block in getattr(instruction.operation, "blocks", ()):
            yield from _operations(block)


def _misfit(circuit, name):
    used = {instruction.name for instruction in _operations(circuit)}
    features = _small(name)["configuration"]["supported_features"]
    mixes = used & {"rx", "rzz"} and are_circuits_dynamic([circuit])
    if mixes and "dynamic_circuits" not in features:
        return "Fractional gates cannot be used with control flow"
    if not all(creg.name.isidentifier() and creg.name.isascii() for creg in circuit.cregs):
        return "A register's name is not valid"
    if fault := is_isa_circuit(circuit, _target(name)):
        return fault
    for op in circuit.data:
        if op.name in ("cz", "ecr", "rzz"):
            site = tuple(circuit.find_bit(qubit).index for qubit in op.qubits)
            if _target(name)[op.name][site].error == 1:
                return f"The coupler {site} is broken"
    return ""


def _result(circuit, shots):
    """A register that nothing writes is left out."""
    simulator = AerSimulator(max_parallel_threads=1, seed_simulator=1)
    memory = simulator.run(circuit, shots=shots, memory=True).result().data()["memory"]
    operations = list(_operations(circuit))
    written = {bit for op in operations if op.name == "measure" for bit in op.clbits}
    stores = any(op.name == "store" for op in operations)
    results = {}
    for register in circuit.cregs:
        if stores or written.intersection(register):
            indices = [circuit.find_bit(bit).index for bit in register]
            table = [[int(shot, 16) >> index & 1 for index in indices] for shot in memory]
            results[register.name] = CompressedTensorModel.from_numpy(np.array(table, bool))
    data = [{"results": results, "metadata": {}}]
    return QuantumProgramResultModel(data=data, metadata={"chunk_timing": []}).model_dump_json()
