"""Draws circuits, devices and results."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Literal, get_args, overload

from ketway.backends.backend import Result
from ketway.ir.circuit import Circuit
from ketway.ir.errors import KetwayWarning
from ketway.ir.formats.qiskit.recognise import from_qiskit, is_qiskit
from ketway.transpile.compilation import Compilation
from ketway.transpile.target.device import Device
from ketway.visualization.options import DEFAULT_LIMIT, DEFAULT_WIDTH, LEAST_WIDTH, Format

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from ketway.visualization.picture import Panel

Subject = Circuit | Compilation | Device | Result


@overload
def draw(
    subject: Circuit | QuantumCircuit | Compilation,
    to: Literal["text", "ascii"] = ...,
    *,
    width: int = ...,
    limit: int = ...,
) -> str: ...
@overload
def draw(
    subject: Subject | QuantumCircuit,
    to: Format,
    *,
    width: int = ...,
    limit: int = ...,
    placing: Compilation | None = ...,
) -> bytes: ...
def draw(
    subject: Subject | QuantumCircuit,
    to: Literal["text", "ascii"] | Format = "text",
    *,
    width: int = DEFAULT_WIDTH,
    limit: int = DEFAULT_LIMIT,
    placing: Compilation | None = None,
) -> str | bytes:
    """A circuit as text; or a circuit, a device's map or a result's histogram as a file's bytes.

    Args:
        width: The characters after which a circuit is folded.
        limit: The most operations of a circuit to draw. A warning says what is left out.
        placing: A compilation for the device, whose qubits its map shows.
    """
    if is_qiskit(subject):
        subject = from_qiskit(subject)
    if not isinstance(subject, Subject):
        raise TypeError(f"a {type(subject).__name__} cannot be drawn")
    if to not in ("text", "ascii", *get_args(Format)):
        raise ValueError(f"to must be text, ascii, svg, png or pdf, not {to!r}")
    if width < LEAST_WIDTH or limit < 1:
        raise ValueError(f"width must be at least {LEAST_WIDTH}, and limit at least 1")
    if placing and (not isinstance(subject, Device) or placing._device != subject):
        raise ValueError("placing must be a compilation for the device that is drawn")
    content: str | bytes
    if to != "text" and to != "ascii":
        from ketway.visualization.formats import check_available, encoded

        check_available(to)
        panels, omission = _picture(subject, width, limit, placing)
        content = encoded(panels, to)
    elif isinstance(subject, Device | Result):
        raise ValueError(f"a {type(subject).__name__} is drawn as svg, png or pdf, not as text")
    else:
        from ketway.visualization.circuits.text import as_text

        circuit = subject.circuit if isinstance(subject, Compilation) else subject
        content, omission = as_text(circuit, width=width, limit=limit, is_ascii=to == "ascii")
    if omission:
        warnings.warn(f"{omission}; a higher --limit draws more", KetwayWarning, stacklevel=2)
    return content


def _picture(
    subject: Subject, width: int, limit: int, placing: Compilation | None
) -> tuple[list[Panel], str]:
    """The panels, and what the limit left out of them."""
    from ketway.visualization.circuits.figure import as_picture
    from ketway.visualization.devices.placement import headline, placement_of
    from ketway.visualization.results.histogram import histograms

    match subject:
        case Circuit():
            return as_picture(subject, width=width, limit=limit)
        case Compilation():
            return as_picture(subject.circuit, width=width, limit=limit, title=headline(subject))
        case Result():
            return histograms(subject.counts, subject.outputs, subject.backend), ""
    from ketway.visualization.devices.device_map import device_map

    return device_map(subject, placement_of(placing) if placing else None), ""
