"""A stand-in for an Azure Quantum workspace and its blob store. qirrunner runs what it is sent."""

import json
import re
import sys
from collections import Counter
from functools import partial
from urllib.parse import urlsplit

import pyqir
from azure.quantum._client.models import JobDetails, JobStatus, ProviderStatus

from support import qir
from support.standins.base import SECRET, Rejected, Reply, Route, StandIn

SUBSCRIPTION = "00000000-1111-2222-3333-444444444444"
SIGNATURE = f"signed-{SECRET[::-1]}"
WORKSPACE = (
    f"/subscriptions/{SUBSCRIPTION}/resourceGroups/group"
    "/providers/Microsoft.Quantum/workspaces/space"
)
TARGETS = {
    "quantinuum.qpu.h2-1": {"numQubits": 56, "targetProfile": "Adaptive_RI"},
    "rigetti.qpu.cepheus-1-108q": {"numQubits": 108, "targetProfile": "Base"},
    "quantinuum.qpu.helios-1": {"numQubits": 98, "targetProfile": "Adaptive_RIF"},
    "rigetti.sim.qvm": {"numQubits": 20, "targetProfile": "Base"},
}
_UNDESCRIBED = {"quantinuum.qpu.helios-1", "rigetti.sim.qvm"}  # Both fields are optional.
_GATES = {
    "quantinuum": {"rx", "ry", "rz", "rzz", "mz", "reset"},
    "rigetti": {"rx", "rz", "cz", "mz"},
}
_FLAGS = {
    "Base": set(),
    "Adaptive_RI": {"int_computations"},
    "Adaptive_RIF": {"int_computations", "float_computations"},
}


class AzureStandIn(StandIn):
    vendor = "azure"
    machines = tuple(TARGETS)

    def __init__(self):
        super().__init__()
        self.blobs = {}
        self.bearer_tokens = set()
        self.words = {
            "queued": JobStatus.WAITING,
            "running": JobStatus.EXECUTING,
            "done": JobStatus.SUCCEEDED,
            "failed": JobStatus.FAILED,
            "cancelled": JobStatus.CANCELLED,
            "strange": "Hibernating",
        }

    def routes(self):
        return [
            Route("GET", WORKSPACE, "locate", self._locate),
            Route("GET", f"{WORKSPACE}/providerStatus", "list", self._providers),
            Route("POST", f"{WORKSPACE}/storage/sasUri", "sign", self._sign),
            Route("PUT", "/account/(.+)", "upload", self._upload),
            Route("GET", "/account/(.+)", "fetch", self._download),
            Route("PUT", f"{WORKSPACE}/jobs/([^/:]+)", "send", self._submit),
            Route("GET", f"{WORKSPACE}/jobs/([^/:]+)", "status", self._status),
            Route("POST", f"{WORKSPACE}/jobs/([^/:]+):cancel", "cancel", self._cancel),
        ]

    def environment(self):
        return {
            "AZURE_QUANTUM_CONNECTION_STRING": (
                f"SubscriptionId={SUBSCRIPTION};ResourceGroupName=group;WorkspaceName=space;"
                f"ApiKey={SECRET};QuantumEndpoint=https://eastus.quantum.azure.com/;"
            ),
            "AZURE_QUANTUM_ENDPOINT": self.url,
        }

    def speak_tls(self, context):
        self._server.get_request = partial(_accept_tls, self._server.socket, context)
        self.url = self.url.replace("http:", "https:")

    def fail(self, step, *faults):
        self._faults[self._route_of(step)].extend(faults)

    def count(self, step):
        return super().count(self._route_of(step))

    @staticmethod
    def _route_of(step):
        """One route serves two steps."""
        return {"describe": "list", "find": "status"}.get(step, step)

    def authorised(self, request):
        if request.path.startswith("/account/"):
            return request.query.get("sig") == SIGNATURE
        token = request.headers.get("Authorization", "").removeprefix("Bearer ")
        return request.headers["x-ms-quantum-api-key"] == SECRET or token in self.bearer_tokens

    def error(self, request, status, message):
        """It repeats whatever secret it was sent, which an adapter must not pass on."""
        if request.path.startswith("/account/"):
            code = "BlobAlreadyExists" if status == 409 else "ScriptedFault"
            message += f" at {self._signed(request.parts[0])}".replace("&", "&amp;")
            body = f"<Error><Code>{code}</Code><Message>{message}</Message></Error>".encode()
            return Reply(body, status, {"Content-Type": "application/xml", "x-ms-error-code": code})
        message += f" (key {request.headers['x-ms-quantum-api-key']})"
        return Reply({"error": {"code": f"Error{status}", "message": message}}, status)

    def expire(self, request):
        self.bearer_tokens.discard(request.headers.get("Authorization", "").removeprefix("Bearer "))
        return super().expire(request)

    def _locate(self, request):
        return Reply({"location": "eastus", "properties": {"endpointUri": self.url}})

    def _providers(self, request):
        def provider(name, targets):
            listed = [
                {"id": target, "currentAvailability": "Available", "averageQueueTime": 60}
                | ({} if target in _UNDESCRIBED else TARGETS.get(target, {}))
                for target in targets
            ]
            status = {"id": name, "currentAvailability": "Available", "targets": listed}
            return ProviderStatus(status).as_dict()

        providers = [provider("pasqal", ["pasqal.qpu.fresnel"])]
        providers += [provider(name, [t for t in TARGETS if t.startswith(name)]) for name in _GATES]
        page, cursor = self.page(providers, request.query.get("cursor"))
        link = cursor and f"{self.url}{request.path}?cursor={cursor}"
        return Reply({"value": page, "nextLink": link})

    def _signed(self, path):
        return f"{self.url}/account/{path}?sv=2025-01-05&se=2999-01-01&sig={SIGNATURE}"

    def _sign(self, request):
        names = filter(None, (request.json()["containerName"], request.json().get("blobName")))
        return Reply({"sasUri": self._signed("/".join(names))})

    def _upload(self, request):
        (path,) = request.parts
        if path in self.blobs and request.headers["If-None-Match"] == "*":
            raise Rejected(409, "The specified blob already exists")
        self.blobs[path] = request.body
        return Reply(status=201)

    def _download(self, request):
        if (data := self.blobs.get(request.parts[0])) is None:
            raise Rejected(404, "The specified blob does not exist")
        first, last = map(int, re.findall(r"\d+", request.headers["x-ms-range"]))
        part = data[first : last + 1]
        extent = f"bytes {first}-{first + len(part) - 1}/{len(data)}"
        headers = {"Content-Range": extent, "ETag": '"1"', "x-ms-blob-type": "BlockBlob"}
        return Reply(part, 206, headers)

    def _submit(self, request):
        """A repeat is not safe at Azure for all that is known, so here it makes a second task."""
        (job_id,) = request.parts
        job = JobDetails(request.json())
        _require(job.target in TARGETS, f"There is no target {job.target}")
        _require(job.target.startswith(f"{job.provider_id}."), "The provider is wrong")
        _require(job.container_uri == self._signed(f"job-{job_id}"), "The container is wrong")
        formats = job.input_data_format, job.output_data_format
        _require(formats == ("qir.v1", "microsoft.quantum-results.v2"), "The formats are wrong")
        shots = job.input_params["shots"]
        _require(1 <= shots <= 10_000, "The number of shots is out of range")
        blob = self.blobs.get(urlsplit(job.input_data_uri).path.removeprefix("/account/"))
        _require(blob, "The input has not been uploaded")
        text = blob.decode()
        entry = {"entryPoint": qir.entry_point(text).name, "arguments": []}
        _require(job.input_params["items"] == [entry], "The entry point is wrong")
        _check_program(text, job.target)
        result = [_nested(iter(records)) for records in qir.qirrunner_records(text, shots)]
        fresh = {} if job_id in self.tasks else {"id": job_id}
        task = self.create(
            key=job_id, machine=job.target, shots=shots, request=job, result=result, **fresh
        )
        self.blobs[f"job-{job_id}/rawOutputData"] = result_document(result).encode()
        return Reply(self._details(task, "queued"), 201)

    def _status(self, request):
        task = self.task(*request.parts)
        return Reply(self._details(task, task.poll()))

    def _cancel(self, request):
        task = self.task(*request.parts)
        if not task.cancel():
            raise Rejected(409, "The job has already ended")
        return Reply(status=204)

    def _details(self, task, state):
        details = task.request.as_dict() | {"id": task.id, "status": self.words[state]}
        details["outputDataUri"] = f"{self.url}/account/job-{task.id}/rawOutputData?sig=stale"
        if state == "failed":
            message = f"The ions escaped while reading {self._signed(f'job-{task.id}')}"
            details["errorData"] = {"code": "JobFailed", "message": message}
        return details


def result_document(shots):
    histogram = [
        {"Outcome": json.loads(text), "Display": text, "Count": count}
        for text, count in Counter(map(json.dumps, shots)).items()
    ]
    results = [{"Histogram": histogram, "Shots": shots}]
    return json.dumps({"DataFormat": "microsoft.quantum-results.v2", "Results": results})


def _accept_tls(listener, context):
    connection, address = listener.accept()
    return context.wrap_socket(connection, server_side=True), address


def _nested(records):
    kind, value, *_ = next(records)
    if kind == "ARRAY":
        return [_nested(records) for _ in range(int(value))]
    if kind == "TUPLE":  # JSON promises no order of keys.
        items = {f"Item{i + 1}": _nested(records) for i in range(int(value))}
        return dict(sorted(items.items(), reverse=True))
    return json.loads(value)


def _require(condition, message):
    if not condition:
        raise Rejected(400, message)


def _check_program(text, target):
    provider, profile = target.partition(".")[0], TARGETS[target]["targetProfile"]
    _require("%Qubit = type opaque" in text, "Only QIR with typed pointers is taken")
    entry = qir.entry_point(text)
    _require(pyqir.required_num_qubits(entry) <= TARGETS[target]["numQubits"], "Too many qubits")
    gates = set(re.findall(r"declare void @__quantum__qis__(\w+?)(?:__body)?\(", text))
    _require(gates <= _GATES[provider], f"Not native: {sorted(gates - _GATES[provider])}")
    flags = set(re.findall(r'!"(\w+_computations|backwards_branching)"', text))
    _require(flags <= _FLAGS[profile], f"Beyond {profile}: {sorted(flags)}")
    if profile == "Base":
        _check_base(text, entry)
    elif profile == "Adaptive_RI" and sys.version_info < (3, 13):
        from quantinuum_qircheck import qircheck

        try:
            qircheck(text)
        except ValueError as error:
            raise Rejected(400, error.error_message) from None


def _check_base(text, entry):
    _require(qir.profile_of(text) == "base_profile", "Only the Base profile is taken")
    measuring = False
    for block in entry.basic_blocks:
        _require(len(block.terminator.successors) <= 1, "The Base profile has no branches")
        for call in block.instructions:
            if isinstance(call, pyqir.Call) and "__qis__" in call.callee.name:
                measures = "__mz__" in call.callee.name
                _require(measures or not measuring, "A gate follows a measurement")
                measuring |= measures
