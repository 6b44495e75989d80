"""`ketway transpile`."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, get_args

import click
from click.core import ParameterSource

import ketway
from ketway.cli.compiling import check_written, compile_program, proof_summary, summary
from ketway.cli.messages import say
from ketway.cli.options import compiler_options, load_program, program_options
from ketway.cli.output import STANDARD_STREAM, Destination, json_text
from ketway.ir.binding import check_bound
from ketway.ir.classical import Value
from ketway.ir.expand import expand
from ketway.ir.qir.options import Consumer, Profile, Version
from ketway.loading import script_named

_FORMATS = ["qasm3", "qasm2", "qir", "qir-bc", "quipper"]
_FORMAT_BY_SUFFIX = {".ll": "qir", ".bc": "qir-bc", ".quip": "quipper"}


@click.command()
@program_options
@click.option(
    "--to",
    type=click.Choice(_FORMATS),
    help="The format. By default qasm3, or as OUT ends in .ll, .bc or .quip.",
)
@click.option("-o", "--output", metavar="OUT", default=STANDARD_STREAM, help="The file to write.")
@click.option("--report", metavar="R.json", help="Write the layouts and counts as JSON.")
@click.option("--verify", is_flag=True, help="Prove the result, and write nothing if that fails.")
@compiler_options
@click.option(
    "--seed", type=click.IntRange(0, 2**63 - 1), default=0, metavar="N", help="Seeds the search."
)
@click.option(
    "--qir-version",
    type=click.Choice(get_args(Version)),
    default=2,
    show_default=True,
    help="1 has typed pointers, and 2 opaque ones.",
)
@click.option(
    "--qir-consumer",
    type=click.Choice(get_args(Consumer)),
    default="portable",
    show_default=True,
    help="Whose intrinsics to use.",
)
@click.option(
    "--qir-profile",
    type=click.Choice(get_args(Profile)),
    help="Insist on a profile. By default, the lowest that serves.",
)
def transpile(
    *,
    file: str,
    parameters: dict[str, Value],
    entry: str | None,
    to: str | None,
    output: str,
    report: str | None,
    device: str | None,
    qir_version: Version,
    qir_consumer: Consumer,
    qir_profile: Profile | None,
    **options: Any,
) -> None:
    """Compile FILE, for a device if one is given. '-' is standard input."""
    to = to or _FORMAT_BY_SUFFIX.get(Path(output).suffix.lower(), "qasm3")
    _check_format(to, qir_version, output)
    source = (script_named(file) or [file])[0]
    _check_distinct({"FILE": source, "--device": device}, {"--output": output, "--report": report})
    target = None if device is None else ketway.Device.load(device)
    circuit = load_program(file, parameters, entry)
    fitted = circuit
    if to not in ("qasm3", "quipper"):
        check_bound(circuit)
        fitted = expand(circuit)
    if qir_profile == "base":
        from ketway.ir.qir.write import deferred_for_base

        fitted = deferred_for_base(circuit)
    with ExitStack() as files:
        program_file = files.enter_context(Destination(output))
        report_file = None if report is None else files.enter_context(Destination(report))
        result = compile_program(fitted, target, **options)
        chunks = _render(result.circuit, to, qir_version, qir_consumer, qir_profile)
        figures, lines = result.report() if report_file else {}, [summary(circuit, result)]
        if result.proof:
            chunks = list(chunks)
            text = check_written(result.circuit, chunks, to)
            figures.get("verification", {})["text"] = text
            lines.append(proof_summary(result.proof, text))
        program_file.write(chunks)
        if report_file:
            report_file.write([json_text(figures)])
    say("\n".join(lines))


def _render(
    circuit: ketway.Circuit, to: str, version: Version, consumer: Consumer, profile: Profile | None
) -> Iterable[str | bytes]:
    if to == "qasm3":
        from ketway.ir.qasm.write3 import qasm3_chunks

        return qasm3_chunks(circuit)
    if to == "qasm2":
        from ketway.ir.qasm.write2 import qasm2_chunks

        return qasm2_chunks(circuit)
    if to == "quipper":
        from ketway.ir.quipper.write import quipper_chunks

        return quipper_chunks(circuit)
    if to == "qir":
        from ketway.ir.qir.write import qir_chunks

        return qir_chunks(circuit, version=version, consumer=consumer, profile=profile)
    return [circuit.to_qir_bitcode(consumer=consumer, profile=profile)]


def _check_format(to: str, qir_version: Version, output: str) -> None:
    context = click.get_current_context()
    for name in ("version", "consumer", "profile"):
        is_given = context.get_parameter_source(f"qir_{name}") != ParameterSource.DEFAULT
        if is_given and not to.startswith("qir"):
            raise click.UsageError(f"--qir-{name} needs '--to qir'.")
    if to == "qir-bc" and qir_version == 1:
        raise click.UsageError("QIR 1 is written only as text: use '--to qir'.")
    if to == "qir-bc" and output == STANDARD_STREAM and sys.stdout.isatty():
        raise click.UsageError("Bitcode is not for a terminal: name a file with -o.")


def _check_distinct(inputs: dict[str, str | None], outputs: dict[str, str | None]) -> None:
    """Refuses a call in which one file would overwrite another."""
    taken = {os.path.realpath(p): role for role, p in inputs.items() if p and os.path.isfile(p)}
    for role, path in outputs.items():
        if path is not None and path != os.devnull:
            other = taken.setdefault(
                path if path == STANDARD_STREAM else os.path.realpath(path), role
            )
            if other != role:
                raise click.UsageError(f"{role} would overwrite {other}: both are '{path}'.")
