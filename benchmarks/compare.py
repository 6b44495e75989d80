"""Compares ketway at each effort with Qiskit at levels 2 and 3, in one run, and prints Markdown.

Every tool goes from source text to output text in this process, and must keep the circuit's action
on all input states. A figure is the geometric mean, over the circuits, of the tool's value divided
by that of the first Qiskit level. This counts and times; it does not check the outputs.
"""

import argparse
import re
import sys
import time
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from qiskit import qasm2, qasm3
from qiskit.exceptions import QiskitError
from qiskit.transpiler import CouplingMap, generate_preset_pass_manager
from qiskit.transpiler.passes import UnrollForLoops

import ketway

WARM_UP = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; h q[0]; cx q[0], q[1];'


class Score(NamedTuple):
    gates: float
    depth: float
    seconds: float


def ketway_tool(device, effort):
    def run(text, name):
        start = time.perf_counter()
        result = ketway.compile(ketway.loads(text, name=name), device, effort=effort)
        result.circuit.to_qasm3()
        seconds = time.perf_counter() - start
        return Score(result.two_qubit_gates, result.two_qubit_depth, seconds)

    return run


def coupling_map(device):
    if device.all_to_all and not device.one_way and not device.dead:
        return None
    both_ways = [pair for a, b in device.edges for pair in ((a, b), (b, a))]
    return CouplingMap([pair for pair in both_ways if pair[::-1] not in device.one_way])


def qiskit_tool(device, level):
    pipeline = generate_preset_pass_manager(
        level,
        basis_gates=sorted(device.gates),
        coupling_map=coupling_map(device),
        seed_transpiler=0,
        qubits_initially_zero=False,
    )

    def run(text, name):
        start = time.perf_counter()
        if re.search(r"OPENQASM\s+2", text):
            legacy = qasm2.LEGACY_CUSTOM_INSTRUCTIONS
            source = qasm2.loads(text, include_path=[Path(name).parent], custom_instructions=legacy)
        else:
            source = UnrollForLoops()(qasm3.loads(text))
        compiled = pipeline.run(source)
        # Qiskit's faster writer, wherever OpenQASM 2 can say it.
        (qasm3 if compiled.has_control_flow_op() or compiled.parameters else qasm2).dumps(compiled)
        return qiskit_score(compiled, time.perf_counter() - start)

    return run


def two_qubit_gates(circuit, wires):
    """The wires of each. A gate in a branch or a loop counts once, as in ketway's report."""
    for each in circuit:
        own = [wires[circuit.find_bit(qubit).index] for qubit in each.qubits]
        if each.is_control_flow():
            for block in each.operation.blocks:
                yield from two_qubit_gates(block, own)
        elif len(own) == 2 and not each.is_directive():
            yield own


def qiskit_score(circuit, seconds):
    clocks = [0] * circuit.num_qubits
    pairs = list(two_qubit_gates(circuit, range(circuit.num_qubits)))
    for a, b in pairs:
        clocks[a] = clocks[b] = max(clocks[a], clocks[b]) + 1
    return Score(len(pairs), max(clocks, default=0), seconds)


def measure(texts, device, efforts, levels):
    """Each tool's score on each circuit that all of them compile."""
    tools = {f"Qiskit level {level}": qiskit_tool(device, level) for level in levels}
    tools |= {f"ketway effort {effort}": ketway_tool(device, effort) for effort in efforts}
    for run in tools.values():
        run(WARM_UP, "warm-up.qasm")
    scores = {tool: [] for tool in tools}
    for name, text in texts.items():
        try:
            row = [run(text, name) for run in tools.values()]
        except (ketway.KetwayError, QiskitError) as error:
            print(f"{device.name} {name}: left out: {str(error).splitlines()[0]}", file=sys.stderr)
            continue
        for tool, score in zip(tools, row, strict=True):
            scores[tool].append(score)
        print(f"{device.name} {name}:", *(score.gates for score in row), file=sys.stderr)
    return scores


def ratios(scores, baseline):
    """A count of 0 is taken as 1, so that every ratio exists."""
    pairs = list(zip(scores, baseline, strict=True))
    return Score(
        geometric_mean(max(a.gates, 1) / max(b.gates, 1) for a, b in pairs),
        geometric_mean(max(a.depth, 1) / max(b.depth, 1) for a, b in pairs),
        geometric_mean(a.seconds / b.seconds for a, b in pairs),
    )


def summaries(scores):
    baseline = next(iter(scores.values()))
    return {tool: ratios(own, baseline) for tool, own in scores.items()}


def print_table(results):
    print("| Device | Circuits | Tool | Two-qubit gates | Two-qubit depth | Time |")
    print("|---|--:|---|--:|--:|--:|")
    for device, scores in results.items():
        for tool, mean in summaries(scores).items():
            figures = " | ".join(f"{figure:.2f}" for figure in mean)
            print(f"| `{device}` | {len(scores[tool])} | {tool} | {figures} |")


def plot(results, path):
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator, NullFormatter

    figure = Figure(figsize=(1 + 3 * len(results), 3.4), layout="constrained")
    panels = figure.subplots(1, len(results), sharex=True, sharey=True, squeeze=False)[0]
    for panel, (device, scores) in zip(panels, results.items(), strict=True):
        means = summaries(scores)
        for family, style in (("Qiskit level", "s--"), ("ketway effort", "o-")):
            points = {t[-1]: (m.seconds, m.gates) for t, m in means.items() if t.startswith(family)}
            panel.plot(*zip(*points.values(), strict=True), style, label=family)
            for number, point in points.items():
                panel.annotate(number, point, xytext=(4, 4), textcoords="offset points")
        panel.set(title=device, xscale="log")
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        panel.xaxis.set_major_formatter("{x:g}")
        panel.xaxis.set_minor_formatter(NullFormatter())
        panel.margins(0.12)
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("two-qubit gates")
    panels[0].legend()
    figure.supxlabel(f"compile time (both axes relative to {next(iter(means))})", size="medium")
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def source_text(path, *, unitary):
    text = path.read_text(encoding="utf-8-sig")
    if unitary:
        text = re.sub(r"(?m)^\s*(\S+\s*=\s*)?(measure|barrier)\b[^;]*;", "", text)
    return text


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="searched, at any depth, for .qasm files")
    parser.add_argument("--devices", nargs="+", default=["heavy-hex", "square", "full"])
    parser.add_argument("--efforts", nargs="+", type=int, default=[0, 1, 2, 3], choices=range(4))
    parser.add_argument("--levels", nargs="+", type=int, default=[2, 3], choices=range(4))
    parser.add_argument("--only", default="", help="a pattern that a file's path must contain")
    parser.add_argument("--unitary", action="store_true", help="drop measurements and barriers")
    parser.add_argument("--plot", metavar="SVG", help="also draw gates against time")
    options = parser.parse_args()

    paths = [p for p in sorted(options.folder.rglob("*.qasm")) if re.search(options.only, str(p))]
    texts = {str(path): source_text(path, unitary=options.unitary) for path in paths}
    results = {}
    for device in map(ketway.Device.load, options.devices):
        results[device.name] = measure(texts, device, options.efforts, options.levels)
        if not all(results[device.name].values()):
            parser.error(f"{options.folder} has no circuit that compiles for {device.name}")
    print_table(results)
    if options.plot:
        plot(results, options.plot)


if __name__ == "__main__":
    main()
