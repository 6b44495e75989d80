"""Takes single shots of functions and circuits, live, with their assertions checked."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, get_args

from ketway.ir.circuit import Circuit, signature_of
from ketway.ir.classical import Bit as Stored
from ketway.ir.classical import Expr
from ketway.ir.errors import KetwayError, KetwayWarning, SourceLocation, located
from ketway.ir.evaluate import evaluate, store
from ketway.ir.formats.qiskit.recognise import as_circuit
from ketway.ir.operations import Ancilla, Block, Call, Conjugation, Subroutine, WireEvent, walk
from ketway.languages.builder.data import as_boolean, qinit
from ketway.languages.builder.functions import name_arguments, outputs_of, place_of
from ketway.languages.builder.tape import Shared, Tape
from ketway.languages.builder.wires import Bit, Data, Qubit, Register, leaves, mapped
from ketway.simulation.stepper import Method, OutsideMethod, OverBudget, Stepper

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_CHECKING_BUDGET = 5e7
"""A few seconds' work."""


def simulate(
    program: Callable[..., Any] | Circuit | QuantumCircuit,
    /,
    *inputs: Data,
    method: Method = "general",
    seed: int | None = None,
) -> Data:
    """One shot, from booleans in the shape of the inputs to booleans in the shape of the outputs.

    A function runs live: a `Bit` has its value, so plain `if` and `while` work on it. It is given
    fresh qubits for `inputs`, and the qubits that it returns are measured. A circuit takes a
    boolean for each input wire, or none for all |0>, and gives a list.

    Args:
        method: "classical" and "clifford" take any width, and refuse gates outside their class.

    Raises:
        KetwayError: For a false assertion of `qterm`, `ancilla` or `computed`, naming the wire.
    """
    if method not in get_args(Method):
        raise ValueError(f"method must be one of {', '.join(get_args(Method))}, not {method!r}")
    stepper = Stepper(method, seed)
    if not callable(program):
        circuit = as_circuit(program)
        with located(SourceLocation(circuit.name)):
            return _circuit(circuit, [as_boolean(leaf) for leaf in leaves(inputs)], stepper)

    def answer(block: Block, width: int, test: Expr) -> bool:
        stepper.run(block, width)
        return bool(evaluate(test, stepper.values))

    def read(leaf: object) -> object:
        if isinstance(leaf, Qubit):
            return stepper.measure(leaf._wire)
        return bool(evaluate(leaf._bit, stepper.values)) if isinstance(leaf, Bit) else leaf

    tape = Tape(Shared(), live=answer)
    with located(place_of(program)), tape.active():
        arguments = tuple(map(_as_argument, qinit(inputs)))
        name_arguments(program, arguments, {})
        result = program(*arguments)
        outputs = outputs_of(tape, result, len(leaves(inputs)))
        stepper.run(tape.take(), tape.width)
    return mapped(read, outputs if result is None else result)


def _as_argument(data: Data) -> Data:
    is_row = isinstance(data, list) and all(isinstance(leaf, Qubit) for leaf in data)
    return Register(data) if is_row else data


def _circuit(circuit: Circuit, inputs: Sequence[bool], stepper: Stepper) -> list[bool]:
    ports = signature_of(circuit)
    if inputs and len(inputs) != len(ports.inputs):
        raise KetwayError(f"the circuit has {len(ports.inputs)} inputs, not {len(inputs)}")
    stepper.run((), circuit.num_qubits)
    for wire, value in zip(ports.inputs, inputs or [False] * len(ports.inputs), strict=True):
        if isinstance(wire, Stored):
            stepper.values.setdefault(wire.variable, 0)
            store(stepper.values, wire, value)
        elif value:
            stepper.flip(wire)
    stepper.run(circuit.body, circuit.num_qubits)
    return [
        bool(evaluate(wire, stepper.values)) if isinstance(wire, Stored) else stepper.measure(wire)
        for wire in ports.outputs
    ]


def follow_one_shot(circuit: Circuit, seed: int | None) -> None:
    """Checks assertions with the quickest method, or warns that it is too much work."""
    if not _asserts(circuit.body, set()):
        return
    for method in get_args(Method):
        try:
            Stepper(method, seed, _CHECKING_BUDGET).run(circuit.body, circuit.num_qubits)
            return
        except OutsideMethod:
            continue
        except OverBudget:
            break
    message = "the program is too large to check its assertions on the way; 'simulate' checks them"
    warnings.warn(message, KetwayWarning, stacklevel=4)


def _asserts(block: Block, seen: set[Subroutine], *, is_undone: bool = False) -> bool:
    """Whether something may be asserted. An initialisation asserts when it is undone."""
    for op in walk(block):
        match op:
            case Ancilla() if is_undone or op.kind == "term":
                return True
            case WireEvent("cterm" | "unprep"):
                return True
            case Conjugation() if not is_undone and _asserts(op.compute, seen, is_undone=True):
                return True
            case Call(Subroutine() as box) if box not in seen:
                seen.add(box)
                if _asserts(box.body or (), seen, is_undone=True):
                    return True
    return False
