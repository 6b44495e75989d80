"""`ketway transpile`."""

from __future__ import annotations

import sys
from contextlib import ExitStack, nullcontext
from typing import Any, get_args

import click
from click.core import ParameterSource

from ketway.cli.compiling import compile_program, load_device, proof_summary, summary, trace_table
from ketway.cli.completion import files
from ketway.cli.messages import say, say_warning, working
from ketway.cli.options import compiler_options, examples, load_program, program_options
from ketway.cli.output import check_distinct, json_text
from ketway.cli.plots import Plot, plot_option
from ketway.formats import SUFFIXES, Format, joined
from ketway.ir.classical import Value
from ketway.ir.formats.destination import STANDARD_STREAM, Destination
from ketway.ir.formats.qir.options import Consumer, Profile, Version
from ketway.loading import script_named
from ketway.visualization.options import Format as PictureFormat

_FORMAT_BY_SUFFIX = {suffix: name for name, suffix in SUFFIXES.items()} | {".qir": "qir"}
_LANGUAGES = {"qasm3": "qasm", "qasm2": "qasm", "qir": "qir", "qir-bc": "qir", "quipper": "quipper"}
_PICTURES = tuple(f".{each}" for each in get_args(PictureFormat))
_NOT_WRITTEN = (".py", ".qml", ".apl", ".qpy", ".ipynb")


@click.command(
    epilog=examples(
        "ketway transpile adder.qasm --device heavy-hex --verify -o out.qasm",
        "ketway transpile python/teleport.py:main -p theta=pi/4 --device line:4 --to qir",
    )
)
@program_options
@click.option(
    "--to",
    type=click.Choice(SUFFIXES),
    help="The format. By default qasm3, or as OUT ends in .v2.qasm, .ll, .bc or .quip.",
)
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    default=STANDARD_STREAM,
    shell_complete=files,
    help="The file to write.",
)
@click.option(
    "--report", metavar="R.json", shell_complete=files, help="Write the layouts and counts as JSON."
)
@plot_option("Draw the device, with where the program's qubits start and end.")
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
    plot: Plot | None,
    device: str | None,
    trace: bool,
    qir_version: Version,
    qir_consumer: Consumer,
    qir_profile: Profile | None,
    **options: Any,
) -> None:
    """Compile FILE, for a device if one is given. '-' is standard input."""
    source = (script_named(file) or [file])[0]
    outputs = {"--output": output, "--report": report, "--plot": plot.name if plot else None}
    check_distinct({"FILE": source, "--device": device}, outputs)
    to = _format_for(output, to)
    _check_format(to, qir_version, output)
    if plot and device is None:
        raise click.UsageError("--plot needs --device.")
    target = None if device is None else load_device(device)
    circuit = load_program(file, parameters, entry)
    form = Format(to, qir_version, qir_consumer, qir_profile)
    prepared = form.prepare(circuit, target)
    with ExitStack() as stack:
        program_file = stack.enter_context(Destination(output))
        report_file = None if report is None else stack.enter_context(Destination(report))
        stack.enter_context(plot or nullcontext())
        result = compile_program(prepared, target, **options)
        chunks = form.render(result.circuit)
        figures, lines = result.report() if report_file else {}, [summary(circuit, result)]
        if (fidelity := result.estimated_fidelity) is not None:
            lines[0] += f"; estimated fidelity {fidelity:.3g}"
        if result.proof:
            content = joined(chunks)
            with working("checking the output"):
                chunks, text = [content], form.check(result.circuit, content)
            figures.get("verification", {})["text"] = text
            lines.append(proof_summary(result.proof, text))
        if plot and target:
            plot.draw_placement(target, result, circuit)
        program_file.write(chunks)
        if report_file:
            report_file.write([json_text(figures)])
    say("\n".join([trace_table(result), *lines] if trace else lines))


def _format_for(output: str, to: str | None) -> str:
    endings = (*_FORMAT_BY_SUFFIX, *_PICTURES, *_NOT_WRITTEN)
    ending = max(filter(output.lower().endswith, endings), key=len, default="")
    if ending in _PICTURES:
        raise click.UsageError("-o takes the program. For a picture, use --plot or 'ketway draw'.")
    if ending in _NOT_WRITTEN:
        raise click.UsageError(f"A {ending} file cannot be written. Name a .qasm or an .ll file.")
    named = _FORMAT_BY_SUFFIX.get(ending)
    if to and named and _LANGUAGES[to] != _LANGUAGES[named]:
        say_warning(f"'{output}' will hold {to}, though its name says {named}")
    return to or named or "qasm3"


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
