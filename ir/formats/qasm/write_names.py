"""Names for a circuit's qubits and variables that are valid, and distinct, in OpenQASM."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

from ketway.ir.circuit import Circuit, QubitRegister
from ketway.ir.errors import KetwayError
from ketway.ir.gates import GATES
from ketway.ir.operations import Opaque, walk

Version = Literal[2, 3]

_WORDS = """
    OPENQASM include defcalgrammar def cal defcal gate extern box let break continue if else end
    return for while in switch case default nop pragma input output const readonly mutable qreg
    qubit creg bool bit int uint float angle complex array void duration stretch inv pow ctrl
    negctrl dim durationof delay reset measure barrier true false im opaque
    pi π tau τ euler ℇ arccos arcsin arctan ceiling cos exp floor log ln mod popcount rotl rotr sin
    sqrt tan real imag sizeof acos asin atan U CX phase cphase u0 u1 u2 u3 cu1 cu3
"""
_RESERVED = frozenset([*_WORDS.split(), *GATES])
_LETTERS = frozenset(["Lu", "Ll", "Lt", "Lm", "Lo", "Nl"])
_PLAIN = {2: re.compile(r"[a-z][A-Za-z0-9_]*"), 3: re.compile(r"[A-Za-z_][A-Za-z0-9_]*")}


class Names:
    """Hands out identifiers. A name that is fine as it stands is kept, unless it is taken."""

    def __init__(self, version: Version, wanted: Iterable[str]) -> None:
        self._version = version
        self._wanted = set(wanted)
        self._taken: set[str] = set()
        self._suffixes: dict[str, int] = {}

    def claim(self, name: str) -> str:
        stem = claimed = name if _PLAIN[self._version].fullmatch(name) else self._repair(name)
        while (
            claimed in _RESERVED
            or claimed in self._taken
            or (claimed != name and claimed in self._wanted)
        ):
            self._suffixes[stem] = self._suffixes.get(stem, 0) + 1
            claimed = f"{stem}_{self._suffixes[stem]}"
        self._taken.add(claimed)
        return claimed

    def _repair(self, name: str) -> str:
        repaired = "".join(c if self._allows(c) else "_" for c in name)
        first = repaired[:1]
        starts_well = first.islower() if self._version == 2 else first and not first.isdigit()
        return repaired if starts_well else f"r_{repaired}"

    def _allows(self, character: str) -> bool:
        if character.isascii():
            return character.isalnum()
        # Readers' tables of letters are of many ages, so only long-standing ones are kept.
        return self._version == 3 and unicodedata.ucd_3_2_0.category(character) in _LETTERS


def name_circuit(
    circuit: Circuit, version: Version
) -> tuple[Names, list[QubitRegister], dict[str, str]]:
    """The supply of further names, the qubit registers to declare, and each variable's name."""
    registers = circuit.qubit_registers if not circuit.physical else ()
    names = Names(version, [r.name for r in registers] + [v.name for v in circuit.variables])
    for op in opaque_gates(circuit):
        if names.claim(op.name) != op.name:
            raise KetwayError(f"OpenQASM {version} cannot have a gate named {op.name!r}", op.place)
    variables = {variable.name: names.claim(variable.name) for variable in circuit.variables}
    if not registers and not (circuit.physical and version == 3):
        registers = (QubitRegister("q", circuit.num_qubits),)
    declared = [
        QubitRegister(names.claim(register.name), register.size or (1 if version == 2 else None))
        for register in registers
        if register.size != 0
    ]
    return names, declared, variables


def opaque_gates(circuit: Circuit) -> list[Opaque]:
    """One of each name. A name cannot be changed, since it is all that the device knows it by."""
    found: dict[str, Opaque] = {}
    for op in (op for op in walk(circuit.body) if isinstance(op, Opaque)):
        first = found.setdefault(op.name, op)
        shapes = {(len(each.qubits), len(each.angles)) for each in (first, op)}
        has_more = len(getattr(op.original, "params", op.angles)) > len(op.angles)
        if op.bits or has_more or not op.qubits or len(shapes) > 1:
            message = f"OpenQASM cannot express '{op.name}', which is not a gate of one shape"
            raise KetwayError(message, op.place, "Circuit.to_qiskit keeps it.")
    return list(found.values())


def qubit_names(registers: Iterable[QubitRegister]) -> list[str]:
    names = []
    for register in registers:
        if register.size is None:
            names.append(register.name)
        else:
            names += [f"{register.name}[{i}]" for i in range(register.size)]
    return names
