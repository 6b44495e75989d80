"""Finds a vendor's adapter by its name."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from ketway.ir.errors import KetwayError, suggestion
from ketway.transpile.target.catalogue import SHAPES, builtin_names

if TYPE_CHECKING:
    from ketway.backends.vendor import Vendor

AER = "aer"
_BUILT_IN = ("azure", "braket", "ibm", "ionq")
_GROUP = "ketway.vendors"


def vendor_names() -> list[str]:
    from importlib.metadata import entry_points

    return sorted({*_BUILT_IN, *entry_points(group=_GROUP).names} - {AER})


def is_vendor(name: str) -> bool:
    return name in _BUILT_IN or name in vendor_names()


def find_vendor(name: str) -> Vendor:
    from importlib.metadata import entry_points

    from ketway.backends.vendor import Vendor

    if not is_vendor(name):
        hint = suggestion(name, vendor_names())
        raise KetwayError(f"there is no vendor named '{name}'", hint=hint)
    if name in _BUILT_IN:
        adapter = getattr(import_module(f"ketway.backends.{name}.vendor"), f"{name.title()}Vendor")
    else:
        try:
            adapter = entry_points(group=_GROUP)[name].load()
        except (ImportError, AttributeError) as error:
            raise KetwayError(f"the adapter for '{name}' cannot be loaded: {error}") from None
    if not (isinstance(adapter, type) and issubclass(adapter, Vendor)):
        raise KetwayError(f"the adapter for '{name}' is not a subclass of ketway.vendor.Vendor")
    return adapter()


def names_backend(name: str) -> bool:
    """Whether a device's name is like `ibm:NAME` or `aer:NAME`."""
    vendor, colon, _ = name.partition(":")
    return bool(colon) and vendor not in SHAPES and (vendor == AER or is_vendor(vendor))


def split_backend(name: str) -> tuple[str, str]:
    """`AER` or a vendor's name, and the device. Only `AER` may have none."""
    vendor, colon, device = name.partition(":")
    if vendor != AER and not is_vendor(vendor):
        if vendor in (*SHAPES, *builtin_names()) or name.endswith(".toml"):
            hint = f"It is a device. To simulate that, write '{AER}:{name}'."
        else:
            hint = suggestion(vendor, [AER, *(f"{v}:DEVICE" for v in (AER, *vendor_names()))])
        raise KetwayError(f"there is no backend named '{name}'", hint=hint)
    if not device and (colon or vendor != AER):
        listing = "ketway devices" if vendor == AER else f"ketway devices {vendor}:"
        raise KetwayError(
            f"the backend '{name}' needs a device, as in '{vendor}:DEVICE'",
            hint=f"'{listing}' lists them.",
        )
    return vendor, device
