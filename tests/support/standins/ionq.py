"""Stands in for IonQ's API 0.4. The SDK's models check both requests and replies."""

import uuid
from collections import Counter
from pathlib import Path

import numpy as np
from ionq_core import gates, models

from support.standins.base import SECRET, Rejected, Reply, Route, StandIn, demand

_WORDS = {
    "queued": "ready",
    "running": "started",
    "done": "completed",
    "failed": "failed",
    "cancelled": "canceled",
    "strange": "hibernating",
}
_CHARACTERIZATION = str(uuid.UUID(int=1))
_UNSET = (
    "project_id", "parent_job_id", "session_id", "metadata", "started_at", "completed_at",
    "predicted_wait_time_ms", "predicted_execution_duration_ms", "execution_duration_ms",
    "child_job_ids",
)  # fmt: skip


def _backend(name, qubits, entanglers, status="available"):
    backend = {
        "backend": name,
        "status": status,
        "qubits": qubits,
        "average_queue_time": 0,
        "last_updated": "2026-01-01T00:00:00Z",
        "supported_native_gates": ["gpi", "gpi2", *entanglers],
    }
    return backend if name == "simulator" else backend | {"characterization_id": _CHARACTERIZATION}


class IonqStandIn(StandIn):
    vendor = "ionq"
    machines = ("forte-1", "aria-1")

    def __init__(self):
        super().__init__()
        self.backends = [
            _backend("qpu.forte-1", 8, ["zz"]),
            _backend("qpu.aria-1", 7, ["ms"]),
            _backend("qpu.harmony", 5, ["ms"], "retired"),
            _backend("simulator", 9, ["ms", "zz"]),
        ]
        self.characterization = {
            "fidelity": {
                "1q": {"median": 0.9998},
                "2q": {"median": 0.99},
                "spam": {"median": 0.995},
            },
            "timing": {"t1": 100, "t2": 1, "1q": 1e-4, "2q": 9e-4, "readout": 2e-4, "reset": 1e-4},
        }
        self.formats = ["probabilities.json.v1", "histogram.json.v1"]
        """Those that a finished job offers."""
        self.newest_first = True

    def environment(self):
        # Loading the usual certificates, which plain HTTP never uses, is most of a client's cost.
        no_certificates = {"SSL_CERT_FILE": "", "SSL_CERT_DIR": str(Path(__file__).parent)}
        return {"IONQ_API_KEY": SECRET, "IONQ_API_URL": f"{self.url}/v0.4"} | no_certificates

    def authorised(self, request):
        return request.headers["Authorization"] == f"apiKey {SECRET}"

    def error(self, request, status, message):
        return Reply({"statusCode": status, "error": "Error", "message": message}, status)

    def routes(self):
        job = "/v0.4/jobs/([^/]+)"
        return [
            Route("GET", "/v0.4/backends", "list", self._list),
            Route(
                "GET", "/v0.4/backends/([^/]+)/characterizations/(.+)", "describe", self._describe
            ),
            Route("POST", "/v0.4/jobs", "send", self._send),
            Route("GET", "/v0.4/jobs", "find", self._find),
            Route("GET", job, "status", self._status),
            Route("GET", f"{job}/artifacts/(.+)", "fetch", self._fetch),
            Route("GET", f"{job}/results/probabilities()", "fetch", self._fetch),
            Route("PUT", f"{job}/status/cancel", "cancel", self._cancel),
        ]

    def _list(self, request):
        return Reply([models.Backend.from_dict(each).to_dict() for each in self.backends])

    def _describe(self, request):
        self._in_service(request.parts[0])
        figures = self.characterization | {"backend": request.parts[0], "id": request.parts[1]}
        return Reply(models.Characterization.from_dict(figures).to_dict())

    def _in_service(self, name):
        for backend in self.backends:
            if backend["backend"] == name and backend["status"] != "retired":
                return backend
        raise Rejected(404, f"No backend {name}")

    def _send(self, request):
        demand(request.headers["Content-Type"] == "application/json", "The body must be JSON")
        try:
            job = models.CircuitJobCreationPayload.from_dict(request.json())
        except (KeyError, TypeError, ValueError) as error:
            raise Rejected(400, f"Invalid job: {error!r}") from None
        backend, circuit = self._in_service(job.backend), job.input_
        demand(isinstance(circuit, models.NativeCircuitInput), "The gates must be native")
        demand(circuit.circuit, "The circuit is empty")
        demand(0 < circuit.qubits <= backend["qubits"], "Too many qubits")
        demand(0 < job.shots <= 10_000, "Too many shots")
        demand(job.settings.error_mitigation.debiasing is False, "Debiasing would be on")
        for gate in circuit.circuit:
            self._check(gate, backend, circuit.qubits)
        chances = _simulate(circuit)
        if job.backend != "simulator":
            rng = np.random.default_rng(len(self.tasks))
            chances = rng.multinomial(job.shots, chances / chances.sum()) / job.shots
        result = {f"{i:0{circuit.qubits}b}": float(p) for i, p in enumerate(chances) if p > 1e-12}
        task = self.create(
            key=job.name, machine=job.backend, shots=job.shots, request=job, result=result
        )
        return Reply(models.JobCreationResponse(task.id, "submitted", None).to_dict(), 201)

    def _check(self, gate, backend, width):
        demand(gate.gate in backend["supported_native_gates"], f"{gate.gate} is not native")
        qubits, phases = _qubits(gate), _phases(gate)
        demand(len(set(qubits)) == len(qubits) and set(qubits) <= set(range(width)), "Bad targets")
        demand(all(-1 <= phase <= 1 for phase in phases), "A phase is beyond one turn")
        if len(qubits) == 2:
            demand(0 <= gate.angle <= 0.25, f"The angle {gate.angle} is outside 0 to 0.25")
            pairs = self.characterization.get("connectivity")
            demand(not pairs or sorted(qubits) in map(sorted, pairs), f"{qubits} are not coupled")

    def _job(self, task, model):
        is_done = task.state == "done"
        is_ideal = task.machine == "simulator"
        formats = [name for name in self.formats if "probabilities" in name or not is_ideal]
        names = [f"ionq.result.{name}" for name in formats]
        results = {
            name: {"id": artifact, "format": name, "media_type": "application/json"}
            for name, artifact in zip(names, formats, strict=True)
        }
        failure = {"code": "QuantumComputerError", "message": "An ion was lost"}
        job = dict.fromkeys(_UNSET) | {
            "id": task.id,
            "status": "ready",
            "type": "ionq.circuit.v1",
            "backend": task.machine,
            "dry_run": False,
            "submitter_id": "someone",
            "name": task.key,
            "submitted_at": task.created.isoformat().replace("+00:00", "Z"),
            "failure": failure if task.state == "failed" else None,
            "output": {},
            "settings": {},
            "stats": {},
            "results": results if is_done else None,
        }
        return model.from_dict(job).to_dict() | {"status": _WORDS[task.state]}

    def _find(self, request):
        tasks = list(self.tasks.values())[:: -1 if self.newest_first else 1]
        page, cursor = self.page(tasks, request.query.get("next"))
        return Reply({"jobs": [self._job(task, models.BaseJob) for task in page], "next": cursor})

    def _status(self, request):
        task = self.task(request.parts[0])
        task.poll()
        return Reply(self._job(task, models.SingleCircuitJob))

    def _fetch(self, request):
        task, name = self.task(request.parts[0]), request.parts[1] or "probabilities.json.v1"
        if task.state != "done":
            raise Rejected(404, "There is no such artifact")
        artifact = _artifact(task, *name.split(".json."))
        if name == "shots.json.v1":  # A plain list, which has no model.
            return Reply(artifact)
        model = getattr(models, f"IonqResult{name.title().replace('.', '')}")
        return Reply(model.from_dict(artifact).to_dict())

    def _cancel(self, request):
        task = self.task(request.parts[0])
        demand(task.cancel(), "The job has finished")
        return Reply(models.JobCanceledResponse(task.id, "canceled").to_dict())


def _qubits(gate):
    return gate.targets if gate.gate in ("ms", "zz") else [gate.target]


def _phases(gate):
    return {"ms": gate.phases, "zz": []}.get(gate.gate, [gate.phase])


def _simulate(circuit):
    """The chance of each state, with qubit 0 highest, from the SDK's own matrices."""
    state = np.zeros((2,) * circuit.qubits, complex)
    state.flat[0] = 1
    for gate in circuit.circuit:
        qubits = _qubits(gate)
        angles = [*_phases(gate), gate.angle] if len(qubits) == 2 else _phases(gate)
        matrix = np.array(getattr(gates, f"{gate.gate}_matrix")(*angles))
        moved = np.moveaxis(state, qubits, range(len(qubits)))
        moved = (matrix @ moved.reshape(len(matrix), -1)).reshape(state.shape)
        state = np.moveaxis(moved, range(len(qubits)), qubits)
    return np.abs(state.ravel()) ** 2


def _artifact(task, kind, version):
    """`task.result` has a chance for each bit string, with qubit 0 leftmost."""
    counts = Counter({bits: round(chance * task.shots) for bits, chance in task.result.items()})
    if kind == "shots" and version == "v1":
        return [str(int(bits[::-1], 2)) for bits in counts.elements()]
    if kind == "shots":
        rows = ([int(bit) for bit in bits] for bits in counts.elements())
        return {"shots": [{"registers": {"output_all": row}} for row in rows]}
    weights = counts if kind == "histogram" else {b: round(p, 9) for b, p in task.result.items()}
    if version == "v1":
        return {str(int(bits[::-1], 2)): weight for bits, weight in weights.items()}
    return {kind: {"registers": {"output_all": weights}}}
