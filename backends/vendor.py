"""What an adapter for a vendor provides. The gateway does the rest: the ledger, retries, polling.

A task is one circuit, with its shots, at the vendor. An adapter keeps no state about tasks, since
any process may be the next to ask. No method retries, and no credential appears in what one
returns or raises.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, ClassVar, Literal

from ketway.ir.circuit import Circuit
from ketway.ir.errors import KetwayError
from ketway.transpile.target.device import Device

State = Literal["queued", "running", "done", "failed", "cancelled"]


class Refused(KetwayError):
    """The vendor did not act on a request, and would not if asked again: a bad key or payload."""


class Busy(KetwayError):
    """The vendor did not act on a request, but may later: a 429, or no connection was made."""


class Unanswered(KetwayError):
    """The vendor may or may not have acted on a request: a 5xx, a time-out or a lost reply."""


@dataclass(frozen=True, kw_only=True)
class Listing:
    """A machine as the vendor lists it."""

    name: str
    """What follows the colon in a backend's name."""
    qubits: int | None
    status: str
    """In the vendor's words."""


@dataclass(frozen=True, kw_only=True)
class Machine:
    """A machine as it is today. Its qubits have the vendor's numbers; unused numbers are dead."""

    device: Device
    min_shots: int = 1
    max_shots: int | None = None
    max_gates: int | None = None
    max_bytes: int | None = None
    """The limit on `Payload.body`, in UTF-8."""
    notes: Mapping[str, Any] = field(default_factory=dict)
    """Whatever else the adapter needs to write a payload, as JSON values."""


@dataclass(frozen=True, kw_only=True)
class Payload:
    """One task, complete enough that another process can send it, find it and read its result."""

    key: str
    """A UUID, by which the task can be found at the vendor."""
    shots: int
    body: str
    """Exactly what is sent."""
    notes: Mapping[str, Any] = field(default_factory=dict)
    """Whatever else the adapter needs, as JSON values: say, the qubit that each bit comes from."""


@dataclass(frozen=True)
class Status:
    state: State | None
    """None for a word that the adapter does not know. The task is then taken to be unfinished."""
    detail: str = ""
    """The vendor's own word, and its reason for a failure."""


class Vendor(ABC):
    """An adapter. Its module and constructor need neither the SDK, nor a key, nor the network.

    Methods raise `Refused`, `Busy` or `Unanswered`. A missing SDK or key is `Refused`, with the
    one line that mends it as the hint. An expired token is renewed, where a key allows that.
    """

    ignores_repeats: ClassVar[bool] = False
    """Whether sending one payload twice makes only one task."""
    packages: ClassVar[tuple[str, ...]] = ()
    """The SDK's distributions, whose versions the ledger records."""

    @abstractmethod
    def listings(self) -> Iterator[Listing]:
        """Every machine that the account can use."""

    @abstractmethod
    def describe(self, name: str) -> Machine:
        """One machine, with its latest calibration."""

    def describe_offline(self, name: str, device: Device) -> Machine:
        """The machine `name` from a device file, for a dry run. It needs no key and no network."""
        return Machine(device=device)

    @abstractmethod
    def write(self, circuit: Circuit, machine: Machine, *, key: str, shots: int) -> Payload:
        """The payload for a circuit compiled for `machine`. It uses no network."""

    @abstractmethod
    def send(self, payload: Payload) -> str:
        """Makes at most one request that can create a task, and returns the vendor's id for it."""

    @abstractmethod
    def find(self, payload: Payload, since: datetime) -> str | None:
        """The id of the task with the payload's key. It was not sent before `since`."""

    @abstractmethod
    def status(self, task: str) -> Status: ...

    @abstractmethod
    def fetch(self, task: str) -> str:
        """The result of a task that is done, as the vendor gives it."""

    @abstractmethod
    def read(self, result: str, payload: Payload) -> Mapping[str, int]:
        """Shots by outcome, from what `fetch` gave. It uses no network.

        An outcome has a 0 or 1 for each bit of `Circuit.bit_registers`, in the order declared,
        index 0 first, with no spaces. Shots that failed are left out.
        """

    @abstractmethod
    def cancel(self, task: str) -> None:
        """Asks for a task to be stopped. It is no fault if that comes too late."""
