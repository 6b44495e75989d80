"""A stabilizer state for the interpreter (Aaronson and Gottesman, quant-ph/0406196).

Rows 0 to n - 1 are the destabilizers and the next n the stabilizers. A row is i^k X^x Z^z, with
every X to the left of every Z. Each qubit's column of x, or of z, is one integer with a bit for
each row, and k is two such integers. So a gate is a few integer operations at any width.
"""

from __future__ import annotations

from copy import copy
from math import pi

from ketway.ir.gates import Gate

# Each gate as H, S and CX in time order, up to a phase.
_ONE_QUBIT_WORDS = {
    "h": "h", "s": "s", "z": "ss", "sdg": "sss",
    "sx": "hsh", "x": "hssh", "sxdg": "hsssh", "y": "sshssh",
}  # fmt: skip


class Tableau:
    def __init__(self, num_qubits: int) -> None:
        self._n = num_qubits
        self._x = [1 << qubit for qubit in range(num_qubits)]
        self._z = [1 << num_qubits + qubit for qubit in range(num_qubits)]
        self._low = self._high = 0

    def copy(self) -> Tableau:
        twin = copy(self)
        twin._x, twin._z = self._x.copy(), self._z.copy()
        return twin

    def widen(self, num_qubits: int) -> None:
        """Adds qubits in |0>, up to this many."""
        old = self._n
        if num_qubits <= old:
            return

        def spread(column: int) -> int:
            return column & (1 << old) - 1 | column >> old << num_qubits

        self._x = [*map(spread, self._x), *(1 << q for q in range(old, num_qubits))]
        self._z = [*map(spread, self._z), *(1 << num_qubits + q for q in range(old, num_qubits))]
        self._n, self._low, self._high = num_qubits, spread(self._low), spread(self._high)

    def apply(self, gate: Gate, qubits: tuple[int, ...], angles: tuple[float, ...]) -> None:
        """Takes the gates that `as_clifford` leaves."""
        x, z, a, b = self._x, self._z, qubits[0], qubits[-1]
        match gate.name:
            case "cx":
                x[b] ^= x[a]
                z[a] ^= z[b]
            case "cz":
                self._high ^= x[a] & x[b]
                z[a] ^= x[b]
                z[b] ^= x[a]
            case "swap":
                x[a], x[b], z[a], z[b] = x[b], x[a], z[b], z[a]
            case "rz":
                self._apply_word("s" * round(angles[0] / (pi / 2)), a)
            case name:
                self._apply_word(_ONE_QUBIT_WORDS[name], a)

    def stabilizers_flipping(self, qubit: int) -> int:
        """A bit for each stabilizer, set if it has X or Y on the qubit."""
        return self._x[qubit] >> self._n

    def chance_of_one(self, qubit: int) -> float:
        if self.stabilizers_flipping(qubit):
            return 0.5
        # Z is the product of the stabilizers whose destabilizers it anticommutes with.
        rows = self._x[qubit] << self._n
        power = (self._low & rows).bit_count() + 2 * (self._high & rows).bit_count()
        for x, z in zip(self._x, self._z, strict=True):
            power += 2 * _crossings(x & rows, z & rows)
        return power % 4 / 2

    def collapse(self, qubit: int, outcome: int) -> None:
        stabilizers = self.stabilizers_flipping(qubit) << self._n
        if not stabilizers:
            return
        pivot = stabilizers & -stabilizers
        self._multiply(self._x[qubit] ^ pivot, pivot)

        def demoted(column: int) -> int:
            return column & ~(pivot | pivot >> self._n) | (column & pivot) >> self._n

        self._x, self._z = list(map(demoted, self._x)), list(map(demoted, self._z))
        self._low, self._high = demoted(self._low), demoted(self._high) | pivot * outcome
        self._z[qubit] |= pivot

    def _apply_word(self, word: str, qubit: int) -> None:
        x, z = self._x[qubit], self._z[qubit]
        for letter in word:
            if letter == "h":
                self._high ^= x & z
                x, z = z, x
            else:
                self._times_i(x)
                z ^= x
        self._x[qubit], self._z[qubit] = x, z

    def _times_i(self, rows: int) -> None:
        self._high ^= self._low & rows
        self._low ^= rows

    def _multiply(self, rows: int, pivot: int) -> None:
        """Multiplies each of `rows`, on its right, by the row `pivot`."""
        if self._low & pivot:
            self._times_i(rows)
        if self._high & pivot:
            self._high ^= rows
        for qubit in range(self._n):
            if self._x[qubit] & pivot:
                self._high ^= self._z[qubit] & rows
                self._x[qubit] ^= rows
            if self._z[qubit] & pivot:
                self._z[qubit] ^= rows


def _crossings(x: int, z: int) -> int:
    """How often an X passes an earlier row's Z, when one qubit's factors are put in order."""
    total = 0
    while x and z:
        row = x & -x
        total += (z & (row - 1)).bit_count()
        x ^= row
    return total
