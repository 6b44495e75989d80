"""The gate table, from which readers, writers, passes and simulators take all they know of a gate.

Matrices put the first operand leftmost (most significant). Inverses and decompositions are exact,
global phase included, and every decomposition ends in `gphase`, `u` and `cx`. Their angles are
built with `+ - * /` alone, so one rule serves numbers, NumPy columns and symbolic expressions.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count, pairwise
from math import cos, pi, sin
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ketway._native.kernels import ROWS

Matrix = NDArray[np.complex128]


class Step(NamedTuple):
    """One gate of a rule. `wires` are positions among the operands of the gate being rewritten."""

    name: str
    wires: tuple[int, ...]
    angles: tuple[Any, ...] = ()


Rule = Callable[..., Sequence[Step]]


@dataclass(frozen=True, eq=False, slots=True)
class Gate:
    """A row of the table. `matrix`, `inverse` and `decomposition` take the gate's angles."""

    name: str
    code: int
    num_qubits: int
    num_angles: int
    matrix: Callable[..., Matrix]
    inverse: Rule
    decomposition: Rule | None
    controlled_form_of: str | None
    """The gate that this one becomes without its first operand, if that is a plain control."""
    libraries: frozenset[str]
    """Which of `stdgates.inc` and `qelib1.inc` (its original form) define the gate by this name."""
    qir: str | None
    """The QIR intrinsic, after `__quantum__qis__`, where all usual consumers agree on one."""

    def __repr__(self) -> str:
        return f"GATES[{self.name!r}]"

    def __reduce__(self) -> tuple[Callable[[str], Gate], tuple[str]]:
        return _named, (self.name,)


GATES: dict[str, Gate] = {}
_OTHER_CODES = (code for code in count() if all(code != row[0] for row in ROWS.values()))
"""For gates that are not among the rows that C++ knows."""


def _named(name: str) -> Gate:
    return GATES[name]


def _on(name: str, *wires: int) -> Step:
    return Step(name, wires)


def _turn(name: str, angle: Any, *wires: int) -> Step:
    return Step(name, wires, (angle,))


def _u(theta: Any, phi: Any, lam: Any, wire: int = 0) -> Step:
    return Step("u", (wire,), (theta, phi, lam))


def _array(rows: Any) -> Matrix:
    return np.array(rows, dtype=np.complex128)


def _u_matrix(theta: float, phi: float, lam: float) -> Matrix:
    c, s = cos(theta / 2), sin(theta / 2)
    return _array(
        [[c, -np.exp(1j * lam) * s], [np.exp(1j * phi) * s, np.exp(1j * (phi + lam)) * c]]
    )


def _rotation(pauli: Matrix) -> Callable[[float], Matrix]:
    return lambda angle: _array(cos(angle / 2) * np.eye(len(pauli)) - 1j * sin(angle / 2) * pauli)


def _phase(angle: float) -> Matrix:
    return _array([[1, 0], [0, np.exp(1j * angle)]])


def _blocks(*blocks: Matrix) -> Matrix:
    """The block-diagonal matrix of equally sized blocks."""
    selectors = np.eye(len(blocks))
    return _array(sum(np.kron(np.diag(s), b) for s, b in zip(selectors, blocks, strict=True)))


def _add(
    name: str,
    shape: tuple[int, int],
    matrix: Matrix | Callable[..., Matrix],
    decomposition: Rule | None,
    *,
    inverse: str | Rule | None = None,
    base: str | None = None,
    qasm: str = "",
    qir: str | None = None,
) -> None:
    """Adds a gate of `shape` (qubits, angles). By default, negating its angles inverts it.

    `qasm` holds "2" if qelib1.inc has the gate, and "3" if stdgates.inc does.
    """
    wires = tuple(range(shape[0]))
    partner = inverse if isinstance(inverse, str) else name

    def negated(*angles: Any) -> list[Step]:
        return [Step(partner, wires, tuple(-a for a in angles))]

    files = {"2": "qelib1.inc", "3": "stdgates.inc"}
    GATES[name] = Gate(
        name=name,
        code=ROWS[name][0] if name in ROWS else next(_OTHER_CODES),
        num_qubits=shape[0],
        num_angles=shape[1],
        matrix=matrix if callable(matrix) else matrix.copy,
        inverse=inverse if callable(inverse) else negated,
        decomposition=decomposition,
        controlled_form_of=base,
        libraries=frozenset(files[version] for version in qasm),
        qir=qir,
    )


def _add_controlled(name: str, base: str, decomposition: Rule | None, **options: Any) -> None:
    inner = GATES[base]

    def matrix(*angles: float) -> Matrix:
        return _blocks(_array(np.eye(2**inner.num_qubits)), inner.matrix(*angles))

    shape = (inner.num_qubits + 1, inner.num_angles)
    _add(name, shape, matrix, decomposition, base=base, **options)


def _undo(name: str) -> Rule:
    """The inverse of a gate that has none in the table: its decomposition, backwards."""

    def rule(*angles: Any) -> list[Step]:
        decomposition = GATES[name].decomposition
        assert decomposition is not None
        return [
            Step(undone.name, tuple(step.wires[w] for w in undone.wires), undone.angles)
            for step in reversed(decomposition(*angles))
            for undone in GATES[step.name].inverse(*step.angles)
        ]

    return rule


def _within(outer: Sequence[Step], *inner: Step) -> list[Step]:
    """`outer`, then `inner`, then `outer` backwards; its gates must be their own inverses."""
    return [*outer, *inner, *reversed(outer)]


def _all_ones_phase(angle: float, width: int) -> list[Step]:
    """A phase on |1...1>, as a phase on every parity of the wires, visited in Gray-code order."""
    steps = []
    for top in range(width):
        codes = [i ^ (i >> 1) for i in range(2**top)]
        for code, following in pairwise([*codes, 0]):
            steps.append(_turn("p", (-1) ** code.bit_count() * angle / 2 ** (width - 1), top))
            if top:
                steps.append(_on("cx", (code ^ following).bit_length() - 1, top))
    return steps


def _controlled_x_power(angle: float, width: int) -> Rule:
    return lambda: _within([_on("h", width - 1)], *_all_ones_phase(angle, width))


def _t_walk(target: int, controls: Sequence[int], first: str) -> list[Step]:
    """T and its inverse by turns on `target`, with a CX from each of `controls` between them."""
    names = [first, "tdg" if first == "t" else "t"]
    steps = [_on(first, target)]
    for i, control in enumerate(controls, 1):
        steps += [_on("cx", control, target), _on(names[i % 2], target)]
    return steps


def _rc3x() -> list[Step]:
    outer = _within([_on("h", 3)], *_t_walk(3, [2], "t"))
    return [*outer, _on("cx", 0, 3), *_t_walk(3, [1, 0, 1], "t"), *outer]


def _cu(theta: Any, phi: Any, lam: Any, gamma: Any) -> list[Step]:
    return [
        _turn("p", gamma + (lam + phi) / 2, 0),
        _turn("p", (lam - phi) / 2, 1),
        _on("cx", 0, 1),
        _u(-theta / 2, 0.0, -(phi + lam) / 2, 1),
        _on("cx", 0, 1),
        _u(theta / 2, phi, 0.0, 1),
    ]


def _axis(phi: float) -> Matrix:
    return _array(cos(phi) * _X + sin(phi) * _Y)


def _ms(first: Any, second: Any, angle: Any) -> list[Step]:
    there = [_turn("rz", -first, 0), _turn("rz", -second, 1)]
    return [*there, _turn("rxx", angle, 0, 1), _turn("rz", first, 0), _turn("rz", second, 1)]


_I = _array(np.eye(2))
_X = _array([[0, 1], [1, 0]])
_Y = _array([[0, -1j], [1j, 0]])
_Z = _array([[1, 0], [0, -1]])
_SX = _array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2
_XX, _YY, _ZZ, _ZX = (_array(np.kron(a, b)) for a, b in [(_X, _X), (_Y, _Y), (_Z, _Z), (_Z, _X)])

# fmt: off
_add("gphase", (0, 1), lambda a: _array([[np.exp(1j * a)]]), None)
_add("u", (1, 3), _u_matrix, None, inverse=lambda theta, phi, lam: [_u(-theta, -lam, -phi)])
_add("rx", (1, 1), _rotation(_X), lambda a: [_u(a, -pi / 2, pi / 2)], qasm="23", qir="rx__body")
_add("ry", (1, 1), _rotation(_Y), lambda a: [_u(a, 0.0, 0.0)], qasm="23", qir="ry__body")
_add("rz", (1, 1), _rotation(_Z), lambda a: [_u(0.0, 0.0, a), _turn("gphase", -a / 2)],
     qasm="23", qir="rz__body")
_add("x", (1, 0), _X, lambda: [_u(pi, 0.0, pi)], qasm="23", qir="x__body")
_add("sx", (1, 0), _SX, lambda: [_turn("rx", pi / 2, 0), _turn("gphase", pi / 4)],
     inverse="sxdg", qasm="3")
_add("h", (1, 0), _array((_X + _Z) / 2**0.5), lambda: [_u(pi / 2, 0.0, pi)],
     qasm="23", qir="h__body")
_add_controlled("cx", "x", None, qasm="23")
_add("cz", (2, 0), _blocks(_I, _Z), lambda: _within([_on("h", 1)], _on("cx", 0, 1)),
     base="z", qasm="23", qir="cz__body")
_add("rzz", (2, 1), _rotation(_ZZ), lambda a: _within([_on("cx", 0, 1)], _turn("rz", a, 1)),
     qir="rzz__body")
_add("swap", (2, 0), _array((np.eye(4) + _XX + _YY + _ZZ) / 2),
     lambda: _within([_on("cx", 0, 1)], _on("cx", 1, 0)), qasm="3")
_add_controlled("ccx", "cx", _controlled_x_power(pi, 3), qasm="23")
_add("ecr", (2, 0), _array((np.kron(_X, _I) - np.kron(_Y, _X)) / 2**0.5),
     lambda: [_on("s", 0), _on("sx", 1), _on("cx", 0, 1), _on("x", 0), _turn("gphase", -pi / 4)])

_add("id", (1, 0), _I, lambda: [], qasm="23")
_add("p", (1, 1), _phase, lambda a: [_u(0.0, 0.0, a)], qasm="3")
_add("y", (1, 0), _Y, lambda: [_u(pi, pi / 2, pi / 2)], qasm="23", qir="y__body")
_add("z", (1, 0), _Z, lambda: [_turn("p", pi, 0)], qasm="23", qir="z__body")
_add("s", (1, 0), _blocks(_array([[1]]), _array([[1j]])), lambda: [_turn("p", pi / 2, 0)],
     inverse="sdg", qasm="23", qir="s__body")
_add("sdg", (1, 0), GATES["s"].matrix().conj(), lambda: [_turn("p", -pi / 2, 0)],
     inverse="s", qasm="23", qir="s__adj")
_add("t", (1, 0), _phase(pi / 4), lambda: [_turn("p", pi / 4, 0)],
     inverse="tdg", qasm="23", qir="t__body")
_add("tdg", (1, 0), _phase(-pi / 4), lambda: [_turn("p", -pi / 4, 0)],
     inverse="t", qasm="23", qir="t__adj")
_add("sxdg", (1, 0), _SX.conj(), lambda: [_turn("rx", -pi / 2, 0), _turn("gphase", -pi / 4)],
     inverse="sx")

# Vendors' own gates, as Amazon Braket defines them: in radians, about axes on the equator.
_add("prx", (1, 2), lambda a, phi: _rotation(_axis(phi))(a),
     lambda a, phi: [_turn("rz", -phi, 0), _turn("rx", a, 0), _turn("rz", phi, 0)],
     inverse=lambda a, phi: [Step("prx", (0,), (-a, phi))])
_add("gpi", (1, 1), _axis, lambda phi: [_on("x", 0), _turn("rz", 2 * phi, 0)],
     inverse=lambda phi: [_turn("gpi", phi, 0)])
_add("gpi2", (1, 1), lambda phi: _rotation(_axis(phi))(pi / 2),
     lambda phi: [Step("prx", (0,), (pi / 2, phi))],
     inverse=lambda phi: [_turn("gpi2", phi + pi, 0)])
_add("zz", (2, 1), _rotation(_ZZ), lambda a: [_turn("rzz", a, 0, 1)])
_add("ms", (2, 3), lambda p, q, a: _rotation(_array(np.kron(_axis(p), _axis(q))))(a), _ms,
     inverse=lambda p, q, a: [Step("ms", (0, 1), (p + pi, q, a))])

_add_controlled("cy", "y", lambda: [_on("sdg", 1), _on("cx", 0, 1), _on("s", 1)], qasm="23")
_add_controlled("ch", "h", lambda: [_turn("ry", -pi / 4, 1), _on("cz", 0, 1),
                                    _turn("ry", pi / 4, 1)], qasm="23")
_add_controlled("cp", "p", lambda a: [_turn("p", a / 2, 0), _turn("crz", a, 0, 1)], qasm="3")
_add_controlled("crz", "rz", lambda a: [_turn("rz", a / 2, 1), _turn("rzz", -a / 2, 0, 1)],
                qasm="23")
_add_controlled("crx", "rx", lambda a: _within([_on("h", 1)], _turn("crz", a, 0, 1)), qasm="3")
_add_controlled("cry", "ry", lambda a: [_on("sx", 1), _turn("crz", a, 0, 1), _on("sxdg", 1)],
                qasm="3")
_add_controlled("csx", "sx", lambda: _within([_on("h", 1)], _turn("cp", pi / 2, 0, 1)),
                inverse=_undo("csx"))
_add("cu", (2, 4), lambda t, p, lam, g: _blocks(_I, np.exp(1j * g) * _u_matrix(t, p, lam)), _cu,
     inverse=lambda t, p, lam, g: [Step("cu", (0, 1), (-t, -lam, -p, -g))], qasm="3")
_add("rxx", (2, 1), _rotation(_XX),
     lambda a: _within([_on("h", 0), _on("h", 1)], _turn("rzz", a, 0, 1)))
_add("ryy", (2, 1), _rotation(_YY),
     lambda a: [_on("sx", 0), _on("sx", 1), _turn("rzz", a, 0, 1), _on("sxdg", 0), _on("sxdg", 1)])
_add("rzx", (2, 1), _rotation(_ZX), lambda a: _within([_on("h", 1)], _turn("rzz", a, 0, 1)))
_add("iswap", (2, 0), _array([[1, 0, 0, 0], [0, 0, 1j, 0], [0, 1j, 0, 0], [0, 0, 0, 1]]),
     lambda: [_on("s", 0), _on("s", 1), _on("h", 0), _on("cx", 0, 1), _on("cx", 1, 0), _on("h", 1)],
     inverse=_undo("iswap"))

_add_controlled("ccz", "cz", lambda: _within([_on("h", 2)], _on("ccx", 0, 1, 2)))
_add_controlled("cswap", "swap", lambda: _within([_on("cx", 2, 1)], _on("ccx", 0, 1, 2)), qasm="3")
_add("rccx", (3, 0), _blocks(_I, _I, _Z, _Y),
     lambda: _within([_on("h", 2)], *_t_walk(2, [1, 0, 1], "t")))
_add("rc3x", (4, 0), _blocks(*[_I] * 6, 1j * _Z, 1j * _Y), _rc3x, inverse=_undo("rc3x"))
_add_controlled("c3x", "ccx", _controlled_x_power(pi, 4))
_add("c3sqrtx", (4, 0), _blocks(*[_I] * 7, _SX), _controlled_x_power(pi / 2, 4),
     inverse=_controlled_x_power(-pi / 2, 4))
_add_controlled("c4x", "c3x", _controlled_x_power(pi, 5))
# fmt: on

BY_CODE: tuple[Gate, ...] = tuple(sorted(GATES.values(), key=lambda gate: gate.code))
