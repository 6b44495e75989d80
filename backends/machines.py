"""Vendors' machines by name, through a cache of their descriptions."""

from __future__ import annotations

import json
import os
import warnings
from contextlib import suppress
from dataclasses import dataclass, fields
from datetime import UTC, datetime, timedelta
from os import PathLike
from pathlib import Path
from urllib.parse import quote

from ketway.backends.catalogue import AER, find_vendor, names_backend, split_backend
from ketway.backends.home import home
from ketway.backends.retry import with_retries
from ketway.backends.vendor import Busy, Listing, Machine, Unanswered
from ketway.ir.errors import KetwayError, KetwayWarning, plural
from ketway.transpile.target.catalogue import find_device
from ketway.transpile.target.device import Device
from ketway.transpile.target.device_file import parse_device
from ketway.transpile.target.device_text import device_text

_FORMAT_VERSION = 1
_FRESH = timedelta(hours=1)
_UNITS = {"day": 86_400, "hour": 3_600, "minute": 60}


@dataclass(frozen=True)
class Description:
    machine: Machine
    fetched: datetime | None = None
    """None for a device that is not a vendor's."""

    @property
    def age(self) -> timedelta:
        return datetime.now(UTC) - self.fetched if self.fetched else timedelta()

    @property
    def when(self) -> str:
        """Such as "3 hours ago"."""
        for unit, seconds in _UNITS.items():
            if (number := int(self.age.total_seconds() // seconds)) > 0:
                return f"{plural(number, unit)} ago"
        return "just now"


def listings(vendor: str) -> list[Listing]:
    adapter = find_vendor(vendor)
    return sorted(with_retries(lambda: list(adapter.listings())), key=lambda each: each.name)


def load_device(name_or_path: str | PathLike[str]) -> Device:
    """See `Device.load`."""
    if isinstance(name_or_path, str) and names_backend(name_or_path):
        return describe(name_or_path).machine.device
    return find_device(name_or_path)


def describe(backend: str) -> Description:
    """The machine that a backend's or a device's name stands for.

    A vendor's comes from the cache while that is fresh, and when the vendor cannot be reached.
    """
    if not names_backend(backend):
        return Description(Machine(device=find_device(backend)))
    vendor, name = split_backend(backend)
    if vendor == AER:
        return describe(name)
    cached = _read(_file(vendor, name))
    if cached and timedelta() <= cached.age < _FRESH:
        return cached
    try:
        return describe_afresh(backend)
    except (Busy, Unanswered) as error:
        if not cached:
            raise
        message = f"using the description of {backend} fetched {cached.when}: {error.message}"
        warnings.warn(message, KetwayWarning, stacklevel=2)
        return cached


def describe_afresh(backend: str) -> Description:
    vendor, name = split_backend(backend)
    adapter = find_vendor(vendor)
    machine, now = with_retries(lambda: adapter.describe(name)), datetime.now(UTC)
    with suppress(OSError):  # A cache that cannot be written costs only time.
        _write(_file(vendor, name), machine, now)
    return Description(machine, now)


def _file(vendor: str, name: str) -> Path:
    return home() / "devices" / f"{quote(os.fsencode(f'{vendor}:{name}'), safe='')}.json"


def _write(file: Path, machine: Machine, fetched: datetime) -> None:
    members = {field.name: getattr(machine, field.name) for field in fields(machine)}
    members |= {"device": device_text(machine.device), "notes": dict(machine.notes)}
    stored = {"version": _FORMAT_VERSION, "fetched": fetched.isoformat(), "machine": members}
    draft = file.with_name(f"{os.urandom(6).hex()}.tmp")
    file.parent.mkdir(parents=True, exist_ok=True)
    try:
        draft.write_text(json.dumps(stored), encoding="utf-8")
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


def _read(file: Path) -> Description | None:
    """None if the file is missing, damaged or of another version."""
    with suppress(OSError, ValueError, LookupError, TypeError, KetwayError):
        stored = json.loads(file.read_bytes())
        if stored["version"] == _FORMAT_VERSION:
            members = stored["machine"]
            members["device"] = parse_device(members["device"], str(file))
            return Description(Machine(**members), datetime.fromisoformat(stored["fetched"]))
    return None
