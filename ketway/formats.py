"""The formats that a compiled circuit is written in."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from ketway.ir.binding import check_bound
from ketway.ir.circuit import Circuit
from ketway.ir.formats.qir.options import Consumer, Profile, Version
from ketway.ir.operations import Opaque, walk
from ketway.ir.synthesis.expand import expand
from ketway.loading import loads
from ketway.transpile.target.device import Device

SUFFIXES = {
    "qasm3": ".qasm",
    "qasm2": ".v2.qasm",
    "qir": ".ll",
    "qir-bc": ".bc",
    "quipper": ".quip",
}


@dataclass(frozen=True, slots=True)
class Format:
    """One of `SUFFIXES`, with the choices that QIR has."""

    name: str
    qir_version: Version = 2
    qir_consumer: Consumer = "portable"
    qir_profile: Profile | None = None

    def prepare(self, circuit: Circuit, device: Device | None) -> Circuit:
        """What to compile so that the result can be written: mostly, the circuit itself."""
        if self.name in ("qasm3", "quipper"):
            return circuit
        check_bound(circuit)
        if self.name.startswith("qir") and self.qir_profile == "base":
            from ketway.ir.formats.qir.write import deferred_for_base

            return deferred_for_base(circuit)
        # Without a device, subroutines would stay calls.
        return circuit if device else expand(circuit)

    def render(self, circuit: Circuit) -> Iterable[str | bytes]:
        if self.name == "qasm3":
            from ketway.ir.formats.qasm.write3 import qasm3_chunks

            return qasm3_chunks(circuit)
        if self.name == "qasm2":
            from ketway.ir.formats.qasm.write2 import qasm2_chunks

            return qasm2_chunks(circuit)
        if self.name == "quipper":
            from ketway.ir.formats.quipper.write import quipper_chunks

            return quipper_chunks(circuit)
        consumer, profile = self.qir_consumer, self.qir_profile
        if self.name == "qir":
            from ketway.ir.formats.qir.write import qir_chunks

            return qir_chunks(circuit, version=self.qir_version, consumer=consumer, profile=profile)
        return [circuit.to_qir_bitcode(consumer=consumer, profile=profile)]

    def check(self, circuit: Circuit, content: bytes) -> str:
        """Reads `content` back, and says how it compares with the circuit. Raises if it differs."""
        from ketway.transpile.verify.equivalence.written import check_read_back

        if self.name == "qasm3" and any(isinstance(op, Opaque) for op in walk(circuit.body)):
            return "unchecked"  # Only the device knows the gate, which OpenQASM 3 cannot declare.
        read = loads(content, name=f"<output>{SUFFIXES[self.name]}")
        return check_read_back(
            circuit, read, is_qasm=self.name.startswith("qasm"), is_qir=self.name.startswith("qir")
        )


def joined(chunks: Iterable[str | bytes]) -> bytes:
    return b"".join(chunk.encode() if isinstance(chunk, str) else chunk for chunk in chunks)
