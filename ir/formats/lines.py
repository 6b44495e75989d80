"""Runs of gates as lines of text, made by the native writer a chunk at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from ketway._native import writer
from ketway.ir.errors import KetwayError
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import BY_CODE, Gate

GATES_PER_CHUNK = 1 << 13
_NOT_FINITE = "a number in the circuit is infinite or undefined, and cannot be written"


class GateLines:
    """One format's spelling of the table's gates on one list of qubit names.

    Args:
        pattern: A gate's line, with `%a` for each angle and `%q` for each qubit.
        use_pi: Whether to write simple fractions of pi as such. Angles read back exactly anyway.
    """

    def __init__(self, pattern: Callable[[Gate], str], qubits: Sequence[str], *, use_pi: bool):
        spellings = [(pattern(gate), gate.num_qubits, gate.num_angles) for gate in BY_CODE]
        self._format = writer.LineFormat(spellings, qubits, use_pi)
        self.qubits = qubits

    def write(self, run: GateRun, prefix: str = "") -> Iterator[str]:
        """Chunks of whole lines, each line starting with `prefix`."""
        codes, qubits, angles = run.columns
        for start in range(0, len(codes), GATES_PER_CHUNK):
            chunk = codes[start : start + GATES_PER_CHUNK], qubits, angles
            try:
                text, qubits_read, angles_read = self._format.write(chunk, prefix)
            except ValueError:
                raise KetwayError(_NOT_FINITE) from None
            qubits, angles = qubits[qubits_read:], angles[angles_read:]
            yield text


def number_text(value: float, *, use_pi: bool) -> str:
    """The shortest text, with a decimal point or in terms of pi, that reads back exactly."""
    try:
        return writer.angle_text(float(value), use_pi)
    except ValueError:
        raise KetwayError(_NOT_FINITE) from None


def one_line(text: str) -> str:
    """A user's text with nothing in it that could end a comment."""
    return "".join(c if c.isprintable() else " " for c in text)
