"""Braket's ARNs, and the short names that stand for them."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ketway.backends.vendor import Refused
from ketway.ir.errors import suggestion

REGIONS = ("us-east-1", "us-west-1", "us-west-2", "eu-north-1", "eu-west-2")
_MACHINE = re.compile(r"arn:aws:braket:[a-z0-9-]+::device/qpu/(ionq|iqm|rigetti)/[\w.-]+", re.ASCII)
_WELL_KNOWN = (
    "arn:aws:braket:eu-north-1::device/qpu/iqm/Emerald",
    "arn:aws:braket:eu-north-1::device/qpu/iqm/Garnet",
    "arn:aws:braket:us-east-1::device/qpu/ionq/Forte-1",
    "arn:aws:braket:us-east-1::device/qpu/ionq/Forte-Enterprise-1",
    "arn:aws:braket:us-west-1::device/qpu/rigetti/Cepheus-1-108Q",
)
"""These need no search of every region, and so work in a dry run without an account."""


def is_supported(arn: str) -> bool:
    return bool(_MACHINE.fullmatch(arn))


def short_name(arn: str) -> str:
    return arn.rpartition("/")[2].lower()


def region_of(arn: str) -> str:
    return arn.split(":")[3]


def maker_of(arn: str) -> str:
    return arn.split("/")[2]


def resolve(name: str, listed: Iterable[str] = ()) -> str:
    """The ARN that a name stands for. `listed` is read only if the name is not well known."""
    if name.startswith("arn:"):
        if not is_supported(name):
            hint = f"An ARN looks like {_WELL_KNOWN[1]}"
            raise Refused(f"'{name}' is not a machine of IQM, Rigetti or IonQ on Braket", hint=hint)
        return name
    known = {short_name(arn): arn for arn in _WELL_KNOWN}
    if name.lower() not in known:
        known |= {short_name(arn): arn for arn in listed}
    if name.lower() not in known:
        hint = f"{suggestion(name, known)} An ARN works too."
        raise Refused(f"ketway knows no machine on Braket named '{name}'", hint=hint)
    return known[name.lower()]
