"""Which of a device's gates the compiled circuit is written in."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import permutations

from ketway._native import kernels
from ketway.ir.classical import Angle, Expr
from ketway.ir.errors import KetwayError
from ketway.ir.gates import GATES, Gate
from ketway.ir.operations import SymbolicGate
from ketway.transpile.target.device import Device

_ENTANGLERS = ("rzz", "zz", "ms", "cz", "cx", "ecr")
_EULER_PAIRS = (
    ("rz", "rx"), ("rz", "prx"), ("rz", "sx"), ("u", "u"), *permutations(("rz", "rx", "ry"), 2),
    ("prx", "prx"), ("gpi", "gpi2"),
)  # fmt: skip


@dataclass(frozen=True)
class GateSet:
    """A two-qubit gate, and one-qubit gates as rotations about `outer`, `inner` and `outer`."""

    entangler: Gate
    outer: Gate
    inner: Gate
    others: frozenset[str] = frozenset()
    """All the device's gates, of which `x` and `cz` are used beside those."""
    restricted: frozenset[str] = frozenset()

    @property
    def rotation_price(self) -> int:
        """The two-qubit gates that a ZZ rotation by any angle takes."""
        return 1 if self.entangler.num_angles else 2

    @property
    def takes_unknown_rotations(self) -> bool:
        """Whether a ZZ rotation by a symbolic angle is one gate."""
        return self.entangler.num_angles == 1 and self.entangler.name not in self.restricted

    @cached_property
    def one_qubit_codes(self) -> list[int]:
        gates = (GATES[name] for name in self.others & GATES.keys())
        return [gate.code for gate in gates if gate.num_qubits == 1]

    @cached_property
    def native(self) -> kernels.NativeSet:
        inner = self.inner.name
        is_free = inner in ("rx", "prx") and inner not in self.restricted
        return kernels.NativeSet(
            entangler=self.entangler.code,
            has_cz="cz" in self.others and self.rotation_price == 1,
            positive=self.entangler.name in self.restricted,
            has_swap=self is GENERIC,
            has_free_rx=is_free and self.outer.name == "rz",
            outer=self.outer.code,
            inner=self.inner.code,
            quarters=inner in ("sx", "gpi2") or inner in self.restricted,
            has_flip=inner != "sx" or "x" in self.others,
        )

    def rotation(self, first: int, second: int, angle: Expr) -> SymbolicGate:
        """The gate for a symbol's row, as native_gates.cpp means it."""
        if second >= 0:
            return SymbolicGate(self.entangler, (first, second), (angle,))
        gate = self.outer if second == -1 else self.inner
        angles: dict[str, tuple[Angle, ...]] = {
            "u": (0.0, 0.0, angle),
            "prx": (angle, 0.0),
            "gpi": (angle / 2,),
        }
        return SymbolicGate(gate, (first,), angles.get(gate.name, (angle,)))


GENERIC = GateSet(GATES["rzz"], GATES["u"], GATES["u"], frozenset({"cz"}))
"""With `swap`, the gates in which a circuit leaves passes that do not translate it."""


def with_only_cz(device: Device | None) -> Device | None:
    """The device without its entanglers by any angle, if it has both those and `cz`."""
    if device and "cz" in device.gates and (turning := device.gates & {"rzz", "zz", "ms"}):
        return replace(device, gates=device.gates - turning, restricted=device.restricted - turning)
    return None


@lru_cache(maxsize=16)
def gate_set_of(device: Device | None) -> GateSet:
    """The cheapest gates that the device has. Without a device they are `cx` and `u`."""
    if device is None:
        return GateSet(GATES["cx"], GATES["u"], GATES["u"])
    free = device.gates - (device.restricted & {"rx"})
    pair = next((pair for pair in _EULER_PAIRS if free.issuperset(pair)), ("rz", "rx"))
    if not device.gates.issuperset(pair):
        raise KetwayError(
            f"ketway cannot make every one-qubit gate from the gates of '{device.name}'",
            device.place,
            "It needs rz and sx, or two of rx, ry and rz, or u, or prx, or gpi and gpi2.",
        )
    usable = device.gates if pair[1] in ("prx", "gpi2") else device.gates - {"ms"}
    entangler = next((name for name in _ENTANGLERS if name in usable), None)
    if entangler is None and len(device.live) > 1:
        raise KetwayError(
            f"'{device.name}' has no two-qubit gate that ketway compiles to",
            device.place,
            "It needs one of cz, cx, ecr, rzz and zz, or ms beside prx or gpi2.",
        )
    outer, inner = (GATES[name] for name in pair)
    return GateSet(GATES[entangler or "cz"], outer, inner, device.gates, device.restricted)
