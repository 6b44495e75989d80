"""Loopback servers that stand in for the vendors."""

from importlib import import_module

STAND_INS = ("azure", "braket", "ibm", "ionq")
"""The vendors that have one. Each is imported only when asked for, since the SDKs are large."""


def stand_in(vendor):
    """Its class."""
    return getattr(import_module(f"{__name__}.{vendor}"), f"{vendor.title()}StandIn")
