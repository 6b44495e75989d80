"""Azure Quantum as a `Vendor`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ketway.backends import faults
from ketway.backends.azure import targets
from ketway.backends.azure.payload import RESULT_FORMAT, outcomes, qir_for
from ketway.backends.vendor import (
    Listing,
    Machine,
    Payload,
    Refused,
    State,
    Status,
    Unanswered,
    Vendor,
)
from ketway.ir.circuit import Circuit
from ketway.ir.errors import suggestion
from ketway.ir.operations import holds_verbatim
from ketway.transpile.target.device import Device

if TYPE_CHECKING:
    from ketway.backends.azure.connection import Connection

_INPUT_FORMAT = "qir.v1"
_STATES: dict[str, State] = {
    "Queued": "queued",
    "Waiting": "queued",
    "Executing": "running",
    "Finishing": "running",
    "CancellationRequested": "running",  # It may yet succeed.
    "Cancelling": "running",
    "Succeeded": "done",
    "Completed": "done",
    "Failed": "failed",
    "Cancelled": "cancelled",
}


class AzureVendor(Vendor):
    """A task's key is its id."""

    packages = ("azure-quantum",)

    @cached_property
    def _azure(self) -> Connection:
        with faults.extra("azure"):
            from ketway.backends.azure.connection import Connection
        return Connection()

    def listings(self) -> Iterator[Listing]:
        for name, target in self._targets().items():
            qubits = target.get("numQubits") or targets.usual_qubits(name)
            yield Listing(name=name, qubits=qubits, status=target.get("currentAvailability", ""))

    def describe(self, name: str) -> Machine:
        if name not in (known := self._targets()):
            message = f"the workspace has no target named '{name}' from Quantinuum or Rigetti"
            raise Refused(message, hint=suggestion(name, known))
        if not (qubits := known[name].get("numQubits") or targets.usual_qubits(name)):
            raise Refused(f"Azure does not say how many qubits {name} has")
        profile = targets.profile_of(name, known[name].get("targetProfile"))
        return targets.machine_of(name, targets.device_of(name, qubits, profile), profile)

    def describe_offline(self, name: str, device: Device) -> Machine:
        faults.check_native(device, name, targets.provider_of(name).gates)
        return targets.machine_of(name, device, targets.profile_of(name))

    def write(self, circuit: Circuit, machine: Machine, *, key: str, shots: int) -> Payload:
        target = machine.notes["target"]
        widths = [register.type.bits for register in circuit.bit_registers]
        text = qir_for(circuit, target, machine.notes["profile"])
        notes = {"target": target, "widths": widths}
        if holds_verbatim(circuit.body):
            notes["settings"] = targets.verbatim_settings(target)
        return Payload(key=key, shots=shots, body=text, notes=notes)

    def send(self, payload: Payload) -> str:
        container, blob = self._azure.upload(f"job-{payload.key}", payload.body, _INPUT_FORMAT)
        entry = {"entryPoint": "main", "arguments": []}
        settings = payload.notes.get("settings", {})
        job = {
            "itemType": "Job",
            "name": f"ketway-{payload.key}",
            "providerId": targets.provider_name(payload.notes["target"]),
            "target": payload.notes["target"],
            "containerUri": container,
            "inputDataUri": blob,
            "inputDataFormat": _INPUT_FORMAT,
            "outputDataFormat": RESULT_FORMAT,
            "inputParams": {"shots": payload.shots, "items": [entry], **settings},
        }
        try:
            return self._azure.ask(
                lambda api, at: str(api.jobs.create(*at, payload.key, job)["id"])
            )
        except faults.Declined as refusal:
            if refusal.status == 409:  # An earlier attempt may have made the job after all.
                raise Unanswered(refusal.message) from None
            raise

    def find(self, payload: Payload, since: datetime) -> str | None:
        try:
            return self._job(payload.key, "id")
        except faults.Declined as refusal:
            if refusal.status != 404:
                raise
        return None

    def status(self, task: str) -> Status:
        def read(api: Any, at: tuple[str, ...]) -> Status:
            job = api.jobs.get(*at, task).as_dict()
            error = job.get("errorData") or {}
            words = filter(None, (job["status"], error.get("code"), error.get("message")))
            return Status(_STATES.get(job["status"]), self._azure.scrubbed(": ".join(words)))

        return self._azure.ask(read)

    def fetch(self, task: str) -> str:
        return self._azure.download(self._job(task, "outputDataUri"))

    def read(self, result: str, payload: Payload) -> Mapping[str, int]:
        with faults.reading("Azure's result", Refused):
            return outcomes(result, payload.notes["widths"])

    def cancel(self, task: str) -> None:
        try:
            self._azure.cancel(task)
        except faults.Declined:
            if self.status(task).state in ("queued", "running", None):
                raise

    def _job(self, task: str, field: str) -> str:
        return self._azure.ask(lambda api, at: str(api.jobs.get(*at, task)[field]))

    def _targets(self) -> dict[str, Any]:
        def read(api: Any, at: tuple[str, ...]) -> dict[str, Any]:
            found: dict[str, Any] = {}
            links = set()
            for page in (pages := api.providers.list(*at).by_page()):
                for provider in page:
                    found |= {target["id"]: target.as_dict() for target in provider.targets or ()}
                if pages.continuation_token in links:
                    raise Unanswered("Azure's list of providers repeats itself")
                links.add(pages.continuation_token)
            return found

        found = self._azure.ask(read).items()
        return {name: t for name, t in found if targets.provider_name(name) in targets.PROVIDERS}
