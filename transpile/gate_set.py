"""Which of a device's gates the compiled circuit is written in."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import permutations

from ketway.ir.errors import KetwayError
from ketway.ir.gates import GATES, Gate
from ketway.transpile.device import Device

_ENTANGLERS = ("rzz", "cz", "cx", "ecr")
_EULER_PAIRS = (("rz", "sx"), ("u", "u"), *permutations(("rz", "rx", "ry"), 2))


@dataclass(frozen=True, slots=True)
class GateSet:
    """A two-qubit gate, and one-qubit gates as rotations about `outer`, `inner` and `outer`."""

    entangler: Gate
    outer: Gate
    inner: Gate
    has_x: bool = False

    @property
    def rotation_price(self) -> int:
        """The two-qubit gates that a ZZ rotation by any angle takes."""
        return 1 if self.entangler.name == "rzz" else 2


def gate_set_of(device: Device | None) -> GateSet:
    """The cheapest gates that the device has. Without a device they are `cx` and `u`."""
    if device is None:
        return GateSet(GATES["cx"], GATES["u"], GATES["u"])
    entangler = next((name for name in _ENTANGLERS if name in device.gates), None)
    pair = next((pair for pair in _EULER_PAIRS if device.gates.issuperset(pair)), None)
    if pair is None:
        raise KetwayError(
            f"ketway cannot make every one-qubit gate from the gates of '{device.name}'",
            device.place,
            "It needs rz and sx, or two of rx, ry and rz, or u.",
        )
    if entangler is None and len(device.live) > 1:
        raise KetwayError(
            f"'{device.name}' has no two-qubit gate that ketway compiles to",
            device.place,
            "It needs one of cz, cx, ecr and rzz.",
        )
    return GateSet(GATES[entangler or "cz"], GATES[pair[0]], GATES[pair[1]], "x" in device.gates)
