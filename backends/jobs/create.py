"""Makes a job of compiled circuits: splits their shots, writes the payloads, and records it all."""

from __future__ import annotations

import platform
import secrets
import uuid
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from importlib import metadata

from ketway.backends.catalogue import AER, find_vendor
from ketway.backends.home import home
from ketway.backends.jobs.job import Job
from ketway.backends.jobs.ledger import Entry, Ledger, Record
from ketway.backends.request import Plan, Request
from ketway.backends.vendor import Machine, Payload, Vendor
from ketway.ir.circuit import Circuit
from ketway.ir.counts import count
from ketway.ir.errors import KetwayError, SourceLocation, located, plural
from ketway.ir.formats.lines import one_line
from ketway.ir.operations import Box
from ketway.transpile.target.device_text import device_text

MAX_TASKS = 1000


def earlier_job(request: Request) -> Job | None:
    """The job that has the request's key, if that was for the same thing. If not, it is a fault."""
    ledger = Ledger(home())
    first = ledger.entry_with_key(request.key) if request.key else None
    if not first:
        return None
    record = ledger.record(first.id)
    sameness = {
        "another program": record.program == request.circuit.to_qasm3(),
        "another sweep": record.sweep == request.sweep,
        f"the backend {first.backend}": first.backend == request.backend,
        plural(first.shots, "shot"): first.shots == request.shots,
    }
    if differences := [what for what, is_same in sameness.items() if not is_same]:
        raise KetwayError(
            f"the key '{request.key}' belongs to job {first.id}, with {' and '.join(differences)}",
            hint="Nothing was sent. A new job needs a new key.",
        )
    return Job(first.id)


def payloads_of(plan: Plan) -> list[list[Payload]]:
    """Each point's payloads, which keep within the machine's limits."""
    request = plan.request
    if not plan.machine or request.vendor == AER:
        return [
            [Payload(key=_key(), shots=request.shots, body=c.to_qasm3())] for c in plan.circuits
        ]
    vendor, parts = find_vendor(request.vendor), split_shots(request.shots, plan.machine)
    if (tasks := len(parts) * len(plan.circuits)) > MAX_TASKS:
        raise KetwayError(f"the job needs {tasks:,} tasks, and the limit is {MAX_TASKS:,}")
    circuits = plan.circuits
    if plan.options.get("verbatim"):  # So that the adapter can ask the vendor to change nothing.
        circuits = [replace(each, body=(Box(each.body, verbatim=True),)) for each in circuits]
    with located(SourceLocation(request.circuit.name)):
        return [_write(vendor, circuit, plan.machine, parts) for circuit in circuits]


def split_shots(shots: int, machine: Machine) -> list[int]:
    """The fewest parts, as equal as can be."""
    number = -(-shots // (machine.max_shots or shots))
    least, more = divmod(shots, number)
    if least < machine.min_shots:
        most = f" and at most {machine.max_shots:,}" if machine.max_shots else ""
        raise KetwayError(
            f"{machine.device.name} takes at least {machine.min_shots:,}{most} shots a task, "
            f"so it cannot take {shots:,}"
        )
    return [least + (part < more) for part in range(number)]


def record_job(plan: Plan, payloads: Sequence[Sequence[Payload]]) -> Job:
    """Puts the job in the ledger, and sends nothing. Of two with one key, the first is returned."""
    request, circuit = plan.request, plan.circuits[0]
    is_local = request.vendor == AER
    packages = ("qiskit", "qiskit-aer") if is_local else find_vendor(request.vendor).packages
    seed = secrets.randbits(62) if is_local else 0
    own = plan.options.get("pipeline")
    record = Record(
        source=request.source,
        program=request.circuit.to_qasm3(),
        sweep=request.sweep,
        registers=[register.type.bits for register in circuit.bit_registers],
        outputs=[variable.name for variable in circuit.variables if variable.role == "output"],
        device=device_text(plan.machine.device) if plan.machine else None,
        seed=seed if request.seed is None else request.seed,
        options={**plan.options, **({"pipeline": repr(own)} if own else {})},
        compilations=[compilation.report() for compilation in plan.compilations],
        versions=_versions(["ketway", *packages]),
    )
    now = datetime.now(UTC).isoformat(timespec="seconds")
    name = one_line(request.circuit.name)
    entry = Entry(secrets.token_hex(6), request.key, now, name, request.backend, request.shots)
    job = Ledger(home()).add(entry, record, payloads, "queued" if is_local else "unsent")
    return (job != entry.id and earlier_job(request)) or Job(job)


def _write(vendor: Vendor, circuit: Circuit, machine: Machine, parts: list[int]) -> list[Payload]:
    _check_limit("the compiled circuit has", count(circuit).gates, "gates", machine.max_gates)
    payloads = [vendor.write(circuit, machine, key=_key(), shots=shots) for shots in parts]
    size = max(len(payload.body.encode()) for payload in payloads)
    _check_limit("the payload has", size, "bytes", machine.max_bytes)
    return payloads


def _check_limit(subject: str, amount: int, unit: str, limit: int | None) -> None:
    if limit is not None and amount > limit:
        raise KetwayError(f"{subject} {amount:,} {unit}, and the machine takes at most {limit:,}")


def _key() -> str:
    return str(uuid.uuid4())


def _versions(packages: Iterable[str]) -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in packages:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions
