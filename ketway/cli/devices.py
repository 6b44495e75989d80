"""`ketway devices`."""

from __future__ import annotations

from collections.abc import Iterable

import click

import ketway
from ketway.backends.catalogue import AER, names_backend, vendor_names
from ketway.cli.compiling import load_device
from ketway.cli.completion import device_names, files
from ketway.cli.options import examples
from ketway.cli.output import print_table
from ketway.cli.plots import format_of
from ketway.ir.formats.destination import Destination
from ketway.transpile.target.catalogue import builtin_names
from ketway.transpile.target.device import Device


@click.command(
    epilog=examples(
        "ketway devices",
        "ketway devices heavy-hex -o map.svg",
        "ketway devices ibm:",
        "ketway devices ibm:ibm_torino -o torino.toml",
    )
)
@click.argument("name", required=False, shell_complete=device_names)
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    shell_complete=files,
    help="A device file to write, or a map if OUT ends in .svg, .png or .pdf.",
)
def devices(name: str | None, output: str | None) -> None:
    """List the built-in devices, or a VENDOR:'s machines, or describe the one NAME or file."""
    if name in vendor_names():
        name = f"{name}:"
    if name is not None and not (name.endswith(":") and names_backend(name)):
        _show(load_device(name), output)
    elif output is not None:
        raise click.UsageError("-o needs the name of one device.")
    elif name is None or name == f"{AER}:":
        _list_built_in()
    else:
        _list_machines(name.removesuffix(":"))


def _show(device: Device, output: str | None) -> None:
    from ketway.transpile.target.device_text import device_text

    if output is None:
        print_table(_describe(device))
        return
    with Destination(output) as file:
        to = format_of(output)
        file.write([ketway.draw(device, to) if to else device_text(device)])


def _list_machines(vendor: str) -> None:
    from ketway.backends.machines import listings

    rows = [(f"{vendor}:{m.name}", str(m.qubits or ""), m.status) for m in listings(vendor)]
    print_table([("name", "qubits", "status"), *rows])


def _list_built_in() -> None:
    rows = [
        (device.name, str(len(device.live)), _edges(device), _words(sorted(device.gates)))
        for device in map(Device.load, builtin_names())
    ]
    print_table([("name", "qubits", "edges", "gates"), *rows])
    click.echo("\nShapes such as line:20, ring:12, grid:5x4 and full:30, and TOML files, work too.")
    click.echo(f"A vendor's machines: ketway devices {'|'.join(f'{v}:' for v in vendor_names())}")


def _describe(device: Device) -> list[tuple[str, str]]:
    rows = [
        ("name", device.name),
        ("qubits", str(device.num_qubits) + f" ({len(device.live)} working)" * bool(device.dead)),
        ("gates", _words(sorted(device.gates))),
        ("edges", _edges(device)),
        ("median error", _median_errors(device)),
        ("coupling", "" if device.all_to_all else _words(f"{a}-{b}" for a, b in device.edges)),
        ("one way", _words(f"{a}>{b}" for a, b in sorted(device.one_way))),
        ("dead", _words(sorted(device.dead))),
        ("labels", _words(device.labels)),
        ("lacks", _words(sorted(device.lacks))),
    ]
    return [(key, value) for key, value in rows if value]


def _median_errors(device: Device) -> str:
    """Over the qubits and couplers that work."""
    from statistics import median

    errors: dict[str, list[float]] = {}
    for (operation, qubits), error in sorted(device.errors.items()):
        if error < 1 and device.dead.isdisjoint(qubits):
            errors.setdefault(operation, []).append(error)
    return ", ".join(f"{operation} {median(each):.2g}" for operation, each in errors.items())


def _edges(device: Device) -> str:
    return "all" if device.all_to_all else str(len(device.edges))


def _words(items: Iterable[object]) -> str:
    return " ".join(map(str, items))
