"""Makes one `Target` of the several ways in which `transpile` is told what to compile for."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qiskit.circuit import BreakLoopOp, ContinueLoopOp, Gate, get_control_flow_name_mapping
from qiskit.transpiler import CouplingMap, Target, TranspilerError

from ketway.ir.formats.qiskit.gates import STANDARD

_NOT_GATES = {name: STANDARD[name] for name in ("measure", "reset", "delay")}
_NOT_GATES |= get_control_flow_name_mapping()
_NOT_GATES |= {"break_loop": BreakLoopOp, "continue_loop": ContinueLoopOp}
_TIMING = ("dt", "granularity", "min_length", "pulse_alignment", "acquire_alignment")


def target_of(
    backend: Any, target: Target | None, basis_gates: Iterable[str] | None, coupling_map: Any
) -> Target:
    """As in Qiskit, gates or couplings replace a backend's own, and its calibration is lost."""
    if isinstance(backend, Target):
        if target is not None:
            raise TypeError("a Target was given both as 'backend' and as 'target'")
        backend, target = None, backend
    is_loose = basis_gates is not None or coupling_map is not None
    if target is not None:
        if is_loose:
            raise TranspilerError("give either a target, or basis_gates and coupling_map")
        return target
    if backend is None:
        gates = ["u", "cx"] if basis_gates is None else basis_gates
        return _assembled([*gates, *_NOT_GATES], coupling_map, None)
    if not isinstance(own := getattr(backend, "target", None), Target):
        raise TypeError(f"expected a Qiskit backend or a Target, not {type(backend).__name__}")
    if not is_loose:
        return own
    gates = own.operation_names if basis_gates is None else basis_gates
    couplings = own.build_coupling_map() if coupling_map is None else coupling_map
    return _assembled([*gates, *(name for name in _NOT_GATES if name in own)], couplings, own)


def _assembled(names: Iterable[str], coupling_map: Any, timed: Target | None) -> Target:
    """Names that ketway would never write are left out, which keeps the result in the basis."""
    if coupling_map is not None and not isinstance(coupling_map, CouplingMap):
        coupling_map = CouplingMap(list(map(tuple, coupling_map)))
    size = None if coupling_map is None else coupling_map.size()
    timing = {name: getattr(timed, name) for name in _TIMING} if timed is not None else {}
    target = Target(num_qubits=size, **timing)
    for name in dict.fromkeys(names):
        operation = _NOT_GATES.get(name, STANDARD.get(name))
        if name in _NOT_GATES or (isinstance(operation, Gate) and operation.num_qubits == 1):
            target.add_instruction(operation, name=name)
        elif isinstance(operation, Gate) and operation.num_qubits == 2:
            pairs = None if coupling_map is None else dict.fromkeys(coupling_map.get_edges())
            target.add_instruction(operation, pairs)
    return target
