"""The one immutable circuit type."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from ketway.ir.classical import Bit, Value, Variable
from ketway.ir.errors import SourceLocation, plural
from ketway.ir.instructions import Instruction, block_of, check_declared, instructions_of
from ketway.ir.operations import Block

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from ketway.ir.formats.qir.options import Consumer, Profile, Version


@dataclass(frozen=True, slots=True)
class QubitRegister:
    """A name for the next `size` qubits. A lone qubit has no size."""

    name: str
    size: int | None
    place: SourceLocation | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Layout:
    """The physical qubit of each of a program's qubits, before and after the compiled circuit."""

    initial: tuple[int, ...]
    final: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Ports:
    """The qubits that a function takes, gives and discards. Any other starts and ends in |0>."""

    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    garbage: tuple[int, ...] = ()

    def placed(self, layout: Layout) -> Ports:
        """The same ports on a device's qubits."""
        ends = (tuple(layout.final[q] for q in qubits) for qubits in (self.outputs, self.garbage))
        return Ports(tuple(layout.initial[q] for q in self.inputs), *ends)


@dataclass(frozen=True, slots=True)
class Signature:
    """The qubits and bits that a program takes and gives, together and in its own order."""

    inputs: tuple[int | Bit, ...]
    outputs: tuple[int | Bit, ...]


@dataclass(frozen=True, repr=False)
class Circuit:
    """A quantum program. Get one from `ketway.load`, `ketway.loads` or `ketway.compile`."""

    num_qubits: int
    body: Block = ()
    variables: tuple[Variable, ...] = ()
    """Every classical variable, in the order declared."""
    qubit_registers: tuple[QubitRegister, ...] = ()
    """Names that cover all the qubits in order, or none."""
    physical: bool = False
    """Whether the qubits are a device's own, written `$0`, `$1` and so on."""
    layout: Layout | None = None
    """Set on a compiled circuit."""
    name: str = field(default="<circuit>", compare=False)
    """The source file, for messages."""
    ports: Ports | None = None
    """Set where not all of the program's qubits are both inputs and outputs."""
    signature: Signature | None = field(default=None, compare=False)
    """Set by a language in which bits are wires too."""

    def __repr__(self) -> str:
        return f"<Circuit {self.name} on {plural(self.num_qubits, 'qubit')}>"

    def _repr_svg_(self) -> str:
        from ketway.visualization.circuits.figure import for_notebook

        return for_notebook(self)

    @property
    def bit_registers(self) -> tuple[Variable, ...]:
        """The variables that make up the keys of counts, in the order declared."""
        return tuple(v for v in self.variables if v.role == "register")

    def operations(self) -> list[Instruction]:
        """Its operations in order. Those inside a branch or a loop are in that one's `blocks`."""
        return list(instructions_of(self.body))

    def with_operations(self, operations: Iterable[Instruction]) -> Circuit:
        """The circuit with these operations in place of its own, on the same qubits and bits."""
        body = block_of(operations, self.num_qubits)
        check_declared(body, self.variables)
        return replace(self, body=body)

    def to_qasm3(self) -> str:
        """The program in OpenQASM 3. Angles read back exactly, and the global phase is kept."""
        from ketway.ir.formats.qasm.write3 import qasm3_chunks

        return "".join(qasm3_chunks(self))

    def to_qasm2(self) -> str:
        """The program in OpenQASM 2, without its global phase. Refuses what that cannot express."""
        from ketway.ir.formats.qasm.write2 import qasm2_chunks

        return "".join(qasm2_chunks(self))

    def to_quipper(self) -> str:
        """The program in Quipper's ASCII format. Refuses loops, and arithmetic on bits."""
        from ketway.ir.formats.quipper.write import quipper_chunks

        return "".join(quipper_chunks(self))

    def to_qir(
        self,
        *,
        version: Version = 2,
        consumer: Consumer = "portable",
        profile: Profile | None = None,
    ) -> str:
        """The program as QIR text, by default in the lowest profile that serves.

        Args:
            version: 2 has opaque pointers, and 1 typed ones.
            consumer: Whose intrinsics to use. "portable" keeps to those that all have.
            profile: "base" or "adaptive", to insist on one.
        """
        from ketway.ir.formats.qir.write import qir_chunks

        return "".join(qir_chunks(self, version=version, consumer=consumer, profile=profile))

    def to_qir_bitcode(
        self, *, consumer: Consumer = "portable", profile: Profile | None = None
    ) -> bytes:
        """As `to_qir`, as verified LLVM bitcode of QIR 2."""
        from ketway.ir.formats.qir.write import to_bitcode

        return to_bitcode(self.to_qir(consumer=consumer, profile=profile))

    def to_qiskit(self) -> QuantumCircuit:
        """The program as a Qiskit circuit, with its global phase and any layout.

        Each bit register keeps its name and order, and an input in an angle is a `Parameter`.
        Bits that the program does not report are in further registers, after those.
        """
        from ketway.ir.formats.qiskit.write import to_qiskit

        return to_qiskit(self)

    def bind(self, values: Mapping[str, Value]) -> Circuit:
        """The circuit with some or all of its inputs given values, by name. Angles are radians."""
        from ketway.ir.binding import bind

        return bind(self, values)


def signature_of(circuit: Circuit) -> Signature:
    every = tuple(range(circuit.num_qubits))
    layout = circuit.layout or Layout(every, every)
    ports = circuit.ports or Ports(layout.initial, layout.final)
    bits = (Bit(r, index) for r in circuit.bit_registers for index in range(r.type.bits))
    return circuit.signature or Signature(ports.inputs, (*ports.outputs, *bits))


def counts_key(circuit: Circuit, values: Mapping[Variable, Value]) -> str:
    """The key of `Result.counts` for a shot that ended with these values. Others are 0."""
    registers = reversed(circuit.bit_registers)
    return " ".join(f"{int(values.get(r, 0)):0{r.type.bits}b}" for r in registers)
