"""The `braket:` adapter."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime

from ketway.backends.braket.client import Client
from ketway.backends.braket.machines import GATES_BY_MAKER, machine_of, read_capabilities
from ketway.backends.braket.names import (
    REGIONS,
    is_supported,
    maker_of,
    region_of,
    resolve,
    short_name,
)
from ketway.backends.braket.payload import KEY_TAG, outcomes, write_task
from ketway.backends.faults import Declined, check_native
from ketway.backends.vendor import Listing, Machine, Payload, Refused, State, Status, Vendor
from ketway.ir.circuit import Circuit
from ketway.transpile.target.device import Device

_STATES: dict[str, State] = {
    "CREATED": "queued",
    "QUEUED": "queued",
    "RUNNING": "running",
    "CANCELLING": "running",  # It may yet complete.
    "COMPLETED": "done",
    "FAILED": "failed",
    "CANCELLED": "cancelled",
}


class BraketVendor(Vendor):
    # Braket does not say how long it remembers a token, so `find` goes by a tag.
    ignores_repeats = True
    packages = ("botocore",)

    def __init__(self) -> None:
        self._client = Client()

    def listings(self) -> Iterator[Listing]:
        for arn in self._in_service():
            with self._client.service("braket", region_of(arn)) as braket:
                found = braket.get_device(deviceArn=arn)
                qubits = json.loads(found["deviceCapabilities"])["paradigm"]["qubitCount"]
                yield Listing(name=short_name(arn), qubits=qubits, status=found["deviceStatus"])

    def _in_service(self) -> Iterator[str]:
        """The ARNs in each region that the account may use."""
        refusals = []
        for region in REGIONS:
            try:
                with self._client.service("braket", region) as braket:
                    pages = braket.get_paginator("search_devices").paginate(filters=[])
                    devices = (device for page in pages for device in page["devices"])
                    arns = [d["deviceArn"] for d in devices if d["deviceStatus"] != "RETIRED"]
            except Declined as refusal:
                refusals.append(refusal)
            else:
                yield from (arn for arn in arns if is_supported(arn) and region_of(arn) == region)
        if len(refusals) == len(REGIONS):
            raise refusals[0]

    def describe(self, name: str) -> Machine:
        arn = resolve(name, self._in_service())
        with self._client.service("braket", region_of(arn)) as braket:
            found = braket.get_device(deviceArn=arn)
            if found["deviceStatus"] == "RETIRED":
                raise Refused(f"'{name}' is retired", hint="'ketway devices braket:' lists others.")
            return read_capabilities(arn, json.loads(found["deviceCapabilities"]))

    def describe_offline(self, name: str, device: Device) -> Machine:
        arn = resolve(name)
        check_native(device, name, GATES_BY_MAKER[maker_of(arn)])
        machine = machine_of(arn, device)
        return replace(machine, notes={**machine.notes, "offline": True})

    def write(self, circuit: Circuit, machine: Machine, *, key: str, shots: int) -> Payload:
        return write_task(circuit, machine, key, shots)

    def send(self, payload: Payload) -> str:
        request = json.loads(payload.body)
        with self._client.service("braket", region_of(request["deviceArn"])) as braket:
            return str(braket.create_quantum_task(**request)["quantumTaskArn"])

    def find(self, payload: Payload, since: datetime) -> str | None:
        arn = json.loads(payload.body)["deviceArn"]
        start = f"{since.astimezone(UTC):%Y-%m-%dT%H:%M:%S}.000Z"
        filters = [
            {"name": "deviceArn", "operator": "EQUAL", "values": [arn]},
            {"name": "createdAt", "operator": "GTE", "values": [start]},
        ]
        with self._client.service("braket", region_of(arn)) as braket:
            pages = braket.get_paginator("search_quantum_tasks").paginate(filters=filters)
            for task in (task for page in pages for task in page["quantumTasks"]):
                if task.get("tags", {}).get(KEY_TAG) == payload.key:
                    return str(task["quantumTaskArn"])
        return None

    def status(self, task: str) -> Status:
        with self._client.service("braket", region_of(task)) as braket:
            found = braket.get_quantum_task(quantumTaskArn=task)
            words = filter(None, [found["status"], found.get("failureReason")])
            return Status(_STATES.get(found["status"]), self._client.scrubbed(": ".join(words)))

    def fetch(self, task: str) -> str:
        """The task's file of results, with the number of shots that it stands for."""
        with self._client.service("braket", region_of(task)) as braket:
            found = braket.get_quantum_task(quantumTaskArn=task)
            bucket, file = found["outputS3Bucket"], f"{found['outputS3Directory']}/results.json"
        with self._client.service("s3", region_of(task)) as s3:
            results = json.load(s3.get_object(Bucket=bucket, Key=file)["Body"])
        shots = found.get("numSuccessfulShots")
        return json.dumps({"numSuccessfulShots": shots, "results": results})

    def read(self, result: str, payload: Payload) -> Mapping[str, int]:
        return outcomes(result, payload)

    def cancel(self, task: str) -> None:
        try:
            with self._client.service("braket", region_of(task)) as braket:
                braket.cancel_quantum_task(quantumTaskArn=task)
        except Declined as refusal:
            if refusal.status not in (400, 409) or self.status(task).state == "queued":
                raise
