"""The one immutable circuit type."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ketway.ir.classical import Value, Variable
from ketway.ir.errors import Place
from ketway.ir.operations import Block


@dataclass(frozen=True, slots=True)
class QubitRegister:
    """A name for the next `size` qubits. A lone qubit has no size."""

    name: str
    size: int | None
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Layout:
    """The physical qubit of each of a program's qubits, before and after the compiled circuit."""

    initial: tuple[int, ...]
    final: tuple[int, ...]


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

    def __repr__(self) -> str:
        return f"<Circuit {self.name} on {self.num_qubits} qubits>"

    @property
    def bit_registers(self) -> tuple[Variable, ...]:
        """The variables that make up the keys of counts, in the order declared."""
        return tuple(v for v in self.variables if v.role == "register")

    def to_qasm3(self) -> str:
        """The program in OpenQASM 3. Angles read back exactly, and the global phase is kept."""
        from ketway.ir.qasm.write3 import qasm3_chunks

        return "".join(qasm3_chunks(self))

    def bind(self, values: Mapping[str, Value]) -> Circuit:
        """The circuit with some or all of its inputs given values, by name. Angles are radians."""
        from ketway.ir.binding import bind

        return bind(self, values)
