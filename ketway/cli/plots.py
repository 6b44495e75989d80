"""The pictures that commands write beside their results."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import get_args

import click

import ketway
from ketway.cli.completion import files
from ketway.cli.options import Command
from ketway.ir.classical import Value
from ketway.ir.formats.destination import Destination
from ketway.visualization.options import Format

_OTHER_PICTURES = (".jpg", ".jpeg", ".gif", ".webp", ".bmp", ".tif", ".tiff", ".eps", ".ps")


def format_of(name: str) -> Format | None:
    """The format that a file's name asks for, once it is known that it can be written."""
    formats: dict[str, Format] = {f".{each}": each for each in get_args(Format)}
    if to := formats.get(Path(name).suffix.lower()):
        from ketway.visualization.formats import check_available

        check_available(to)
    elif Path(name).suffix.lower() in _OTHER_PICTURES:
        raise click.UsageError(f"'{name}' cannot be drawn: a picture ends in .svg, .png or .pdf.")
    return to


class Plot(Destination):
    """The file of a picture."""

    def __init__(self, name: str, to: Format) -> None:
        super().__init__(name)
        self._to = to

    def draw_results(
        self, results: Sequence[ketway.Result], sweep: Sequence[Mapping[str, Value]] | None
    ) -> None:
        from ketway.visualization.formats import encoded
        from ketway.visualization.results.curves import sweep_panels

        points = zip(sweep or [{}], results, strict=True)
        panels = sweep_panels([(at, r.counts, r.outputs) for at, r in points], results[0].backend)
        self.write([encoded(panels, self._to)])

    def draw_placement(
        self, device: ketway.Device, result: ketway.Compilation, source: ketway.Circuit
    ) -> None:
        from ketway.visualization.devices.device_map import device_map
        from ketway.visualization.devices.placement import placement_of
        from ketway.visualization.formats import encoded

        self.write([encoded(device_map(device, placement_of(result, source)), self._to)])


def plot_option(help: str) -> Callable[[Command], Command]:
    """Adds `--plot`, as a `Plot` or None. A fault in it stops the command at the start."""

    def checked(context: click.Context, _: click.Parameter, name: str | None) -> Plot | None:
        if name is None or context.resilient_parsing:
            return None
        if not (to := format_of(name)):
            raise click.BadParameter(f"'{name}' must end in .svg, .png or .pdf.")
        return Plot(name, to)

    metavar = "X.svg|png|pdf"
    return click.option(
        "--plot", metavar=metavar, callback=checked, shell_complete=files, help=help
    )
