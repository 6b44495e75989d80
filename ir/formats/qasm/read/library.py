"""The gates that a program can use without defining them, in terms of the table's gates."""

from __future__ import annotations

from functools import cache

from ketway._native import reader
from ketway.ir.formats.qasm.read.gate_definitions import define_gate
from ketway.ir.formats.qasm.read.reading import Gates, Reading
from ketway.ir.formats.qasm.read.symbols import GateDefinition
from ketway.ir.formats.qasm.read.syntax import Node, QasmFile
from ketway.ir.formats.source import Source
from ketway.ir.gates import BY_CODE

LIBRARIES = ("qelib1.inc", "stdgates.inc")

_SHARED = """
gate CX a, b { cx a, b; }
gate u0(t) a { id a; }
gate u1(λ) a { p(λ) a; }
gate cu1(λ) a, b { cp(λ) a, b; }
gate cu3(θ, φ, λ) a, b { cu(θ, φ, λ, 0) a, b; }
gate phase(λ) a { p(λ) a; }
gate cphase(λ) a, b { cp(λ) a, b; }
"""
_U_OF_VERSION_2 = """
gate U(θ, φ, λ) a { u(θ, φ, λ) a; }
gate u2(φ, λ) a { u(π / 2, φ, λ) a; }
gate u3(θ, φ, λ) a { u(θ, φ, λ) a; }
"""
_U_OF_VERSION_3 = """
gate U(θ, φ, λ) a { u(θ, φ, λ) a; gphase(θ / 2); }
gate u2(φ, λ) a { u(π / 2, φ, λ) a; gphase(-(φ + λ) / 2); }
gate u3(θ, φ, λ) a { u(θ, φ, λ) a; gphase(-(φ + λ) / 2); }
"""
_BRAKET = """
gate i a { id a; }
gate si a { sdg a; }
gate ti a { tdg a; }
gate v a { sx a; }
gate vi a { sxdg a; }
gate phaseshift(λ) a { p(λ) a; }
gate cnot a, b { cx a, b; }
gate cv a, b { csx a, b; }
gate cphaseshift(λ) a, b { cp(λ) a, b; }
gate cphaseshift01(λ) a, b { x a; cp(λ) a, b; x a; }
gate cphaseshift10(λ) a, b { x b; cp(λ) a, b; x b; }
gate cphaseshift00(λ) a, b { x a; cphaseshift10(λ) a, b; x a; }
gate xx(θ) a, b { rxx(θ) a, b; }
gate yy(θ) a, b { ryy(θ) a, b; }
gate xy(θ) a, b { rxx(-θ / 2) a, b; ryy(-θ / 2) a, b; }
gate pswap(θ) a, b { rzz(θ) a, b; swap a, b; gphase(θ / 2); }
gate ccnot a, b, c { ccx a, b, c; }
"""


def library_for(root: Node) -> Gates:
    """A program that includes no library may be in Braket's dialect, and gets its gates too."""
    version = root.file.version
    includes = (node.text[1:-1] for node in root.children if node.kind == "include")
    return _library(version, version == 3 and not any(n in LIBRARIES for n in includes)).copy()


@cache
def _library(version: int, has_braket: bool) -> Gates:
    gates = Gates(reader.GateSet(), [])
    for gate in BY_CODE:
        gates.add(GateDefinition(gate.name, gate.num_qubits, gate.num_angles, gate))
    _define(gates, _SHARED + _BRAKET * has_braket, has_disputed_phase=False)
    _define(gates, _U_OF_VERSION_2 if version == 2 else _U_OF_VERSION_3, version == 3)
    return gates


def _define(gates: Gates, text: str, has_disputed_phase: bool) -> None:
    root, _ = QasmFile(Source("<library>", text), 3).parse()
    reading = Reading(root, gates)
    for node in root.children:
        define_gate(reading, node, has_disputed_phase=has_disputed_phase)
