"""The shape and labels of a QIR program's output, which both profiles share."""

from __future__ import annotations

from collections.abc import Iterator

from ketway.ir.circuit import Circuit
from ketway.ir.classical import Bit, Variable
from ketway.ir.formats.qir.write_module import Module


def bit_label(bit: Bit) -> str:
    return f"{bit.variable.name}[{bit.index}]"


def recorded(circuit: Circuit) -> list[Variable]:
    """The bit registers in the order declared, and then the other outputs."""
    return [*circuit.bit_registers, *(v for v in circuit.variables if v.role == "output")]


def open_records(module: Module, circuit: Circuit) -> Iterator[Variable]:
    """Records the containers, and yields each variable where its value is due."""
    variables = recorded(circuit)
    if len(variables) != 1:
        module.record("tuple", "i64", len(variables), "program.output")
    for variable in variables:
        if variable.type.kind == "bit":
            module.record("array", "i64", variable.type.bits, variable.name)
        yield variable
