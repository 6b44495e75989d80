"""Multi-controlled rotations and phases, exact and with few CX.

The wires in `spare` are dirty ancillas: in any state, and left as they were. With k controls:

| Gate | No spare wire | One | k - 3 |
|---|---|---|---|
| a rotation | 12k - 40 CX | the same | 8k - 12 |
| X or Z | about 5k² | 12k - 28 | 8k - 12 |
| any other phase | about 5k² | the same | the same |

These hold from k = 6; fewer controls take a multiplexed rotation in Gray code order (Möttönen et
al., 2005, arXiv:quant-ph/0407010). The ladder of relative-phase Toffolis is Maslov's (2016,
arXiv:1508.03273), used here for rotations too. The split into halves follows Zindorf and Bose
(2024, arXiv:2404.02279). A phase is a rotation, then half that phase on one wire fewer.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import pi

from ketway.ir.classical import Angle
from ketway.ir.gates import Step
from ketway.ir.operations import Qubits
from ketway.ir.steps import inverse_steps, on, turn, within

_GRAY_CODE_CONTROLS = 3
_LADDER_CONTROLS = 8
"""From this many controls, a rotation is cheaper by the ladder than by halves."""


def controlled_rz(angle: Angle, controls: Qubits, target: int, spare: Qubits) -> list[Step]:
    if len(controls) <= 1:
        return [turn("crz" if controls else "rz", angle, *controls, target)]
    if len(controls) <= _GRAY_CODE_CONTROLS:
        signs = [(-1) ** code.bit_count() for code in range(2 ** len(controls))]
        return parity_rotations("rz", [angle * (s / len(signs)) for s in signs], controls, target)
    if len(controls) >= _LADDER_CONTROLS and len(spare) >= len(controls) - 3:
        flip = _flip_with_garbage(controls, target, spare)
        return [turn("rz", angle / 2, target), *within(flip, [turn("rz", -angle / 2, target)])]
    return within([on("h", target)], _rx_by_halves(angle, controls, target))


def all_ones_phase(angle: Angle, wires: Qubits, spare: Qubits) -> Iterator[Step]:
    """Multiplies the state in which all of `wires` are 1 by exp(i angle)."""
    while len(wires) > 2:
        yield from controlled_rz(angle, wires[:-1], wires[-1], spare)
        angle, wires, spare = angle / 2, wires[:-1], (wires[-1], *spare)
    yield turn(("gphase", "p", "cp")[len(wires)], angle, *wires)


def all_ones_sign(wires: Qubits, spare: Qubits) -> Iterator[Step]:
    """Z on any one of `wires`, controlled by all the others."""
    if 1 <= len(wires) <= 3:
        yield on(("z", "cz", "ccz")[len(wires) - 1], *wires)
    elif len(wires) <= 4 or not spare:
        yield from all_ones_phase(pi, wires, spare)
    elif len(spare) >= len(wires) - 4:
        # The sign of (two wires and the spare), before and after the rest have flipped the spare.
        sign = controlled_rz(pi, wires[-2:], spare[0], ())
        flip = _flip_with_garbage(wires[:-2], spare[0], spare[1:])
        yield from [*sign, *within(flip, inverse_steps(sign))]
    else:
        yield from _rx_by_halves(2 * pi, wires, spare[0])


def parity_rotations(
    name: str, angles: Sequence[Angle], controls: Qubits, target: int
) -> list[Step]:
    """For each subset s of `controls` (bit i for `controls[i]`), `ry` or `rz` by `angles[s]`.

    The rotation is reversed where the subset's parity is odd. A Gray code visits the subsets.
    """
    codes = [i ^ (i >> 1) for i in range(len(angles))]
    steps = []
    for code, following in pairwise([*codes, 0]):
        steps.append(turn(name, angles[code], target))
        if controls:
            steps.append(on("cx", controls[(code ^ following).bit_length() - 1], target))
    return steps


def _flip_with_garbage(controls: Qubits, target: int, spare: Qubits) -> list[Step]:
    """Flips `target` where all of three or more controls are 1, in 4k - 6 CX.

    It also permutes k - 3 spare wires and adds phases, which its inverse must later undo. Each
    rung is a relative-phase Toffoli that reads the wire below before and after that is flipped.
    """
    rungs = [*spare[: len(controls) - 3], target]
    down: list[Step] = []
    for control, (below, wire) in reversed([*zip(controls[3:], pairwise(rungs), strict=True)]):
        down += [on("h", wire), on("t", wire), on("cx", control, wire), on("tdg", wire)]
        down.append(on("cx", below, wire))
    return within(down, [on("rc3x", *controls[:3], rungs[0])])


def _rx_by_halves(angle: Angle, controls: Qubits, target: int) -> list[Step]:
    """Four quarter turns, which cancel unless both halves of the controls put a Z between them."""
    left, right = controls[: len(controls) // 2], controls[len(controls) // 2 :]
    first, second = _z_up_to_phases(left, target, right), _z_up_to_phases(right, target, left)
    forth, back = turn("rx", angle / 4, target), turn("rx", -angle / 4, target)
    return [
        *(forth, *first, back, *second),
        *(forth, *inverse_steps(first), back, *inverse_steps(second)),
    ]


def _z_up_to_phases(controls: Qubits, target: int, spare: Qubits) -> list[Step]:
    """Controlled Z times a diagonal on the other wires, in 6k - 10 CX with k - 3 spare wires.

    A Z on a spare wire, while a Toffoli has added (a control and the target) to that wire, is a Z
    on the target with one more control.
    """
    rungs = [*spare[: max(0, len(controls) - 3)], target]
    down = [
        on("rccx", control, wire, below)
        for control, (below, wire) in zip(controls[3:], pairwise(rungs), strict=True)
    ]
    return within(down[::-1], controlled_rz(pi, controls[:3], rungs[0], ()))
