"""IBM Quantum as a `Vendor`."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ketway.backends import faults
from ketway.backends.ibm.machines import NATIVE_GATES, machine_of, read_machine
from ketway.backends.ibm.payload import outcomes, write_job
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
from ketway.transpile.target.device import Device

if TYPE_CHECKING:
    from ketway.backends.ibm.connection import Connection

_STATES: dict[str, State] = {
    "queued": "queued",
    "running": "running",
    "completed": "done",
    "failed": "failed",
    "cancelled": "cancelled",
}
_RAN_TOO_LONG = 1305
"""The reason with which IBM itself cancels a job."""


class IbmVendor(Vendor):
    """A task's key is its tag."""

    packages = ("qiskit-ibm-runtime", "ibm-quantum-schemas")

    @cached_property
    def _ibm(self) -> Connection:
        with _sdk():
            from ketway.backends.ibm.connection import Connection
        return Connection()

    def listings(self) -> Iterator[Listing]:
        def listed(api: Any) -> list[Listing]:
            return [
                Listing(name=each["name"], qubits=each.get("qubits"), status=each["status"]["name"])
                for each in api.backends()["devices"]
            ]

        return iter(self._ibm.ask(listed))

    def describe(self, name: str) -> Machine:
        if name not in (names := [listing.name for listing in self.listings()]):
            message = f"IBM offers no machine named '{name}' to this instance"
            raise Refused(message, hint=suggestion(name, names))
        configuration = self._ibm.ask(lambda api: api.backend(name).configuration())
        properties = self._ibm.ask(lambda api: api.backend(name).properties())
        with faults.reading(f"IBM's description of {name}", Refused):
            return read_machine(name, configuration, properties)

    def describe_offline(self, name: str, device: Device) -> Machine:
        faults.check_native(device, name, NATIVE_GATES)
        branches = [] if "feed-forward" in device.lacks else ["if_else"]
        return machine_of(name, device, control_flow=branches)

    def write(self, circuit: Circuit, machine: Machine, *, key: str, shots: int) -> Payload:
        with _sdk():
            return write_job(circuit, machine, key, shots)

    def send(self, payload: Payload) -> str:
        def post(api: Any) -> str:
            headers = {"Content-Type": "application/json"}
            reply = api.session.post("/jobs", data=payload.body.encode(), headers=headers)
            return str(reply.json()["id"])

        return self._ibm.ask(post)

    def find(self, payload: Payload, since: datetime) -> str | None:
        def search(api: Any) -> str | None:
            seen: set[str] = set()
            while jobs := api.jobs_get(limit=100, skip=len(seen), job_tags=[payload.key])["jobs"]:
                for job in jobs:
                    if payload.key in (job.get("tags") or ()):
                        return str(job["id"])
                if seen.issuperset(ids := {job["id"] for job in jobs}):
                    raise Unanswered("IBM's list of jobs repeats itself")
                seen |= ids
            return None

        return self._ibm.ask(search)

    def status(self, task: str) -> Status:
        def read(api: Any) -> Status:
            state = api.program_job(task).get(exclude_params=True)["state"]
            code = state.get("reason_code") or state.get("reasonCode")
            detail = ": ".join(filter(None, (state["status"], state.get("reason"))))
            detail = self._ibm.scrubbed(f"{detail} (code {code})" if code else detail)
            known = _STATES.get(state["status"].lower())
            if known == "cancelled" and code == _RAN_TOO_LONG:
                known = "failed"
            return Status(known, detail)

        return self._ibm.ask(read)

    def fetch(self, task: str) -> str:
        if result := self._ibm.ask(lambda api: api.program_job(task).results()):
            return str(result)
        raise Unanswered(f"IBM does not have the result of {task} yet")

    def read(self, result: str, payload: Payload) -> Mapping[str, int]:
        with _sdk(), faults.reading("IBM's result", Refused):
            return outcomes(result, payload.notes["columns"])

    def cancel(self, task: str) -> None:
        try:
            self._ibm.ask(lambda api: api.program_job(task).cancel())
        except faults.Declined as refusal:
            if refusal.status != 409:  # It has ended.
                raise


def _sdk() -> AbstractContextManager[None]:
    os.environ.setdefault("USAGE_DATA_OPT_OUT", "True")  # The SDK reads it as it is imported.
    return faults.extra("ibm")
