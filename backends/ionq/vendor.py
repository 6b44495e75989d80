"""The `ionq:` adapter."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from ketway.backends.faults import Declined, check_native
from ketway.backends.ionq.client import Client
from ketway.backends.ionq.machines import NATIVE_GATES, ion_trap
from ketway.backends.ionq.payload import PLAIN_PROBABILITIES, RESULT_FORMATS, outcomes, write_job
from ketway.backends.vendor import Listing, Machine, Payload, Refused, State, Status, Vendor
from ketway.ir.circuit import Circuit
from ketway.ir.errors import suggestion
from ketway.transpile.target.device import Device

_MAX_SHOTS = 10_000
_STATES: dict[str, State] = {
    "submitted": "queued",
    "ready": "queued",
    "started": "running",
    "completed": "done",
    "failed": "failed",
    "canceled": "cancelled",
}


class IonqVendor(Vendor):
    packages = ("ionq-core",)

    def __init__(self) -> None:
        self._client = Client()

    def listings(self) -> Iterator[Listing]:
        with self._client.request("GET", "backends") as backends:
            for name, backend in _by_name(backends).items():
                yield Listing(name=name, qubits=backend["qubits"], status=backend["status"])

    def describe(self, name: str) -> Machine:
        with self._client.request("GET", "backends") as backends:
            known, short = _by_name(backends), _short(name)
            if short not in known:
                hint = suggestion(short, known)
                raise Refused(f"IonQ has no machine in service named '{name}'", hint=hint)
            backend = known[short]
            gates = backend.get("supported_native_gates") or NATIVE_GATES
            device = ion_trap(f"ionq:{short}", backend["qubits"], gates, self._figures(backend))
            return _machine(device, backend["backend"])

    def _figures(self, backend: Mapping[str, Any]) -> Mapping[str, Any]:
        if not (latest := backend.get("characterization_id")):
            return {}
        path = ("backends", backend["backend"], "characterizations", latest)
        with self._client.request("GET", *path) as figures:
            return dict(figures)

    def describe_offline(self, name: str, device: Device) -> Machine:
        check_native(device, name, NATIVE_GATES)
        short = _short(name)
        return _machine(device, short if short == "simulator" else f"qpu.{short}")

    def write(self, circuit: Circuit, machine: Machine, *, key: str, shots: int) -> Payload:
        return write_job(circuit, machine.notes["backend"], key, shots)

    def send(self, payload: Payload) -> str:
        with self._client.request("POST", "jobs", body=payload.body) as job:
            return str(job["id"])

    def find(self, payload: Payload, since: datetime) -> str | None:
        """IonQ has no search by name, so this reads the list of jobs."""
        query: dict[str, str | int] = {"limit": 100}
        times: list[datetime] = []
        while True:
            with self._client.request("GET", "jobs", query=query) as page:
                for job in page["jobs"]:
                    if job["name"] == payload.key:
                        return str(job["id"])
                    times.append(datetime.fromisoformat(job["submitted_at"]))
                # The list's order is not promised, so stop early only where it runs backwards.
                is_past = times and times[-1] < min(since, times[0])
                if not page["next"] or (is_past and times == sorted(times, reverse=True)):
                    return None
                if page["next"] == query.get("next"):
                    raise ValueError("the list of jobs repeats a page")
                query["next"] = page["next"]

    def status(self, task: str) -> Status:
        with self._client.request("GET", "jobs", task) as job:
            failure = job.get("failure") or {}
            words = filter(None, [job["status"], failure.get("code"), failure.get("message")])
            return Status(_STATES.get(job["status"]), self._client.scrubbed(": ".join(words)))

    def fetch(self, task: str) -> str:
        """The best of the job's artifacts, under the name of its format."""
        with self._client.request("GET", "jobs", task) as job:
            results = job["results"] or {}
            best = next((name for name in RESULT_FORMATS if name in results), None)
            path = ("artifacts", results[best]["id"]) if best else ("results", "probabilities")
        with self._client.request("GET", "jobs", task, *path) as artifact:
            return json.dumps({best or PLAIN_PROBABILITIES: artifact})

    def read(self, result: str, payload: Payload) -> Mapping[str, int]:
        return outcomes(result, payload)

    def cancel(self, task: str) -> None:
        try:
            with self._client.request("PUT", "jobs", task, "status", "cancel"):
                pass
        except Declined as refusal:
            if refusal.status not in (400, 409) or self.status(task).state == "queued":
                raise


def _short(name: str) -> str:
    return name.lower().removeprefix("qpu.")


def _by_name(backends: list[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    return {_short(each["backend"]): each for each in backends if each["status"] != "retired"}


def _machine(device: Device, backend: str) -> Machine:
    return Machine(device=device, max_shots=_MAX_SHOTS, notes={"backend": backend})
