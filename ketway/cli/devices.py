"""`ketway devices`."""

from __future__ import annotations

from collections.abc import Iterable

import click

from ketway.cli.completion import device_names
from ketway.cli.options import examples
from ketway.cli.output import print_table
from ketway.transpile.device import Device
from ketway.transpile.device_catalogue import builtin_names


@click.command(epilog=examples("ketway devices", "ketway devices heavy-hex"))
@click.argument("name", required=False, shell_complete=device_names)
def devices(name: str | None) -> None:
    """List the built-in devices, or describe the one NAME or file."""
    if name is not None:
        print_table(_describe(Device.load(name)))
        return
    rows = [
        (device.name, str(device.num_qubits), _edges(device), _words(sorted(device.gates)))
        for device in map(Device.load, builtin_names())
    ]
    print_table([("name", "qubits", "edges", "gates"), *rows])
    click.echo("\nShapes such as line:20, ring:12, grid:5x4 and full:30, and TOML files, work too.")


def _describe(device: Device) -> list[tuple[str, str]]:
    rows = [
        ("name", device.name),
        ("qubits", str(device.num_qubits)),
        ("gates", _words(sorted(device.gates))),
        ("edges", _edges(device)),
        ("coupling", "" if device.all_to_all else _words(f"{a}-{b}" for a, b in device.edges)),
        ("one way", _words(f"{a}>{b}" for a, b in sorted(device.one_way))),
        ("dead", _words(sorted(device.dead))),
        ("labels", _words(device.labels)),
        ("lacks", _words(sorted(device.lacks))),
    ]
    return [(key, value) for key, value in rows if value]


def _edges(device: Device) -> str:
    return "all" if device.all_to_all else str(len(device.edges))


def _words(items: Iterable[object]) -> str:
    return " ".join(map(str, items))
