"""Lists the constants that were found by experiment, or measures other values for one of them.

In C++ such a constant has `// Tuned: higher gives X, at the cost of Y.` above it, and in Python a
docstring that starts with `Tuned:`. NAME is FILE:NAME where several files have it. It may also be
one of the chosen effort's amounts in transpile/presets.py, such as `window_work`.

Values are set in a temporary copy of the project, and one in C++ needs CMake and nanobind. A figure
is the geometric mean, over circuits and seeds, of the ratio to what the present value gives.
"""

import argparse
import ast
import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from itertools import pairwise, product
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from compare import WARM_UP, Score, ratios, source_text

import ketway

ROOT = Path(__file__).resolve().parents[1]
PRESETS = Path("transpile/presets.py")
NATIVE_MODULES = ("reader", "writer", "kernels", "checker")

TUNED_DECLARATION = re.compile(r"// Tuned: (?P<trade>.*(?:\n *//.*)*)\n(?P<declaration>[^;]*;)")
DECLARATOR = re.compile(r"(?P<name>\w+)(?:\[\d*\])? =\s+(?P<value>\{[^}]*\}|[^,;]+)")
NUMBER = r"-?\d+(\.\d*)?(e-?\d+)?"


class TuningError(Exception):
    """A request that cannot be met, in words for whoever made it."""


class Constant(NamedTuple):
    file: Path
    """Relative to the project."""
    name: str
    value: str
    start: int
    """Where the value begins in the file's text."""
    trade: str = ""
    is_integer: bool = False
    """Whether C++ would silently drop a fraction."""

    @property
    def is_native(self) -> bool:
        return self.file.suffix != ".py"


class Measurement(NamedTuple):
    score: Score
    log_infidelity: float | None


Measurements = dict[str, dict[str, Measurement]]
"""By device, then by circuit and seed."""


def native_constants(file: Path, text: str) -> Iterator[Constant]:
    for tuned in TUNED_DECLARATION.finditer(text):
        trade = re.sub(r"\n *//", "", tuned["trade"])
        is_integer = not re.search(r"\b(float|double)\b", tuned["declaration"])
        for each in DECLARATOR.finditer(text, *tuned.span("declaration")):
            name, value = each.group("name", "value")
            yield Constant(file, name, value, each.start("value"), trade, is_integer)


def python_constant(file: Path, text: str, name: str, value: ast.expr, trade: str = "") -> Constant:
    *above, line = text.split("\n")[: value.lineno]
    # The parser counts columns in bytes.
    start = len("\n".join([*above, line.encode()[: value.col_offset].decode()]))
    return Constant(file, name, ast.get_source_segment(text, value) or "", start, trade)


def python_constants(file: Path, text: str) -> Iterator[Constant]:
    scopes = [n for n in ast.walk(ast.parse(text)) if isinstance(n, ast.Module | ast.ClassDef)]
    for pair in (pair for scope in scopes for pair in pairwise(scope.body)):
        match pair:
            case (
                ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), value=value),
                ast.Expr(ast.Constant(str(docstring))),
            ) if value and docstring.startswith("Tuned:"):
                yield python_constant(file, text, name, value, " ".join(docstring.split()[1:]))


def tuned_constants(root: Path) -> Iterator[Constant]:
    for pattern, find in [
        ("native/**/*.h", native_constants),
        ("native/**/*.cpp", native_constants),
        ("transpile/**/*.py", python_constants),
    ]:
        for path in sorted(root.glob(pattern)):
            yield from find(path.relative_to(root), path.read_text(encoding="utf-8"))


def preset_amounts(root: Path, effort: int) -> Iterator[Constant]:
    """The effort's number in each `NAME = at(first, second, third)`."""
    text = (root / PRESETS).read_text(encoding="utf-8")
    for node in ast.walk(ast.parse(text)):
        match node:
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name("at"), amounts)) if effort > 0:
                yield python_constant(PRESETS, text, name, amounts[effort - 1])


def find_constant(root: Path, address: str, effort: int) -> Constant:
    file, _, name = address.rpartition(":")
    constants = [*tuned_constants(root), *preset_amounts(root, effort)]
    found = [c for c in constants if c.name == name and c.file.match(file or "*")]
    if not found:
        raise TuningError(f"no tuned constant is called {address}: see --list")
    if len(found) > 1:
        raise TuningError(f"say which {name}: {', '.join(f'{c.file}:{name}' for c in found)}")
    return found[0]


def check_value(constant: Constant, value: str) -> None:
    if constant.value.startswith("{"):
        count = constant.value.count(",") + 1
        form, kind = rf"\{{{', ?'.join([NUMBER] * count)}\}}", f"{count} numbers in braces"
    elif constant.is_integer:
        form, kind = r"-?\d+", "a whole number"
    else:
        form, kind = NUMBER, "a number"
    if not re.fullmatch(form, value):
        raise TuningError(f"{constant.name} takes {kind}, not {value}")


def substituted(text: str, constant: Constant, value: str) -> str:
    return text[: constant.start] + value + text[constant.start + len(constant.value) :]


def copy_project(copy: Path) -> None:
    unwanted = shutil.ignore_patterns(".*", "__pycache__", "*.so", "build", "dist")
    shutil.copytree(ROOT, copy, symlinks=True, ignore=unwanted)
    # An editable install keeps these outside the checkout.
    for module in NATIVE_MODULES:
        shutil.copy(find_spec(f"ketway._native.{module}").origin, copy / "ketway" / "_native")


def build_kernels(copy: Path) -> None:
    """After the first time, only what a change affects is compiled."""
    import nanobind

    build = copy / "build"
    cmake = shutil.which("cmake", path=Path(sys.executable).parent) or "cmake"
    if not build.exists():
        settings = {
            "CMAKE_BUILD_TYPE": "Release",
            "CMAKE_LIBRARY_OUTPUT_DIRECTORY": copy / "ketway" / "_native",
            "Python_EXECUTABLE": sys.executable,
            "nanobind_DIR": nanobind.cmake_dir(),
        }
        configure = [cmake, "-S", copy, "-B", build, *(f"-D{k}={v}" for k, v in settings.items())]
        subprocess.run(configure, check=True, stdout=subprocess.DEVNULL)
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(os.cpu_count() or 1)
    command = [cmake, "--build", build, "--target", "kernels", "--parallel", jobs]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def measure(text: str, name: str, device: ketway.Device, effort: int, seed: int) -> Measurement:
    circuit = ketway.loads(text, name=name)
    start = time.process_time()
    result = ketway.compile(circuit, device, effort=effort, seed=seed)
    seconds = time.process_time() - start
    fidelity = result.estimated_fidelity
    score = Score(result.two_qubit_gates, result.two_qubit_depth, seconds)
    return Measurement(score, -math.log(fidelity) if fidelity else None)


def answer_request() -> None:
    """The work of the process that `measure_copy` starts."""
    copy, texts, devices, effort, seeds = json.load(sys.stdin)
    assert Path(ketway.__file__).is_relative_to(copy), ketway.__file__
    results: Measurements = {}
    for label in devices:
        device, results[label] = ketway.Device.load(label), {}
        measure(WARM_UP, "warm-up.qasm", device, effort, 0)
        for (name, text), seed in product(texts.items(), range(seeds)):
            try:
                results[label][f"{name} {seed}"] = measure(text, name, device, effort, seed)
            except ketway.KetwayError as error:
                print(f"{label} {name}: left out: {error.message}", file=sys.stderr)
    json.dump(results, sys.stdout)


def measure_copy(copy: Path, texts: dict[str, str], options: argparse.Namespace) -> Measurements:
    # -S keeps an editable install from leading back to the checkout, and -P the working directory.
    # -B writes no bytecode, which could outlive a change of value.
    command = [sys.executable, "-S", "-P", "-B", "-c", "import tune; tune.answer_request()"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(copy), *sys.path])}
    request = json.dumps([str(copy), texts, options.devices, options.effort, options.seeds])
    answer = subprocess.check_output(command, input=request, env=environment, text=True)
    return {
        device: {run: Measurement(Score(*score), rest) for run, (score, rest) in runs.items()}
        for device, runs in json.loads(answer).items()
    }


def measure_values(
    constant: Constant, values: Sequence[str], texts: dict[str, str], options: argparse.Namespace
) -> Iterator[Measurements]:
    original = (ROOT / constant.file).read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory(prefix="ketway-tune-") as folder:
        copy = Path(folder).resolve() / "project"
        copy_project(copy)
        for value in values:
            print(f"{constant.name} = {value}", file=sys.stderr)
            (copy / constant.file).write_text(substituted(original, constant, value), "utf-8")
            if constant.is_native:
                build_kernels(copy)
            yield measure_copy(copy, texts, options)


def figures(runs: dict[str, Measurement], baseline: dict[str, Measurement]) -> list[str]:
    """How many runs both have, and the ratios over those."""
    pairs = [(runs[run], baseline[run]) for run in runs if run in baseline]
    if not pairs:
        return ["0", "", "", "", ""]
    means = ratios([a.score for a, _ in pairs], [b.score for _, b in pairs])
    errors = [
        a.log_infidelity / b.log_infidelity
        for a, b in pairs
        if a.log_infidelity and b.log_infidelity
    ]
    error = f"{geometric_mean(errors):.3f}" if errors else ""
    return [str(len(pairs)), *(f"{mean:.3f}" for mean in means), error]


def tune(options: argparse.Namespace) -> None:
    constant = find_constant(ROOT, options.name, options.effort)
    if "verify" in constant.file.parts:
        raise TuningError(f"{constant.name} is the checker's, and only compiling is measured")
    for value in options.values:
        check_value(constant, value)
    paths = [p for p in sorted(options.folder.rglob("*.qasm")) if re.search(options.only, str(p))]
    if not paths:
        raise TuningError(f"{options.folder} has no .qasm file to compile")
    for device in options.devices:
        ketway.Device.load(device)
    texts = {str(path): source_text(path, unitary=options.unitary) for path in paths}
    baseline, *others = measure_values(constant, [constant.value, *options.values], texts, options)
    print(f"{constant.file}: ratios to {constant.name} = {constant.value}\n")
    print(
        "| Device | Value | Runs | Two-qubit gates | Two-qubit depth | CPU time | Log-infidelity |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|")
    for device in options.devices:
        for value, results in zip(options.values, others, strict=True):
            cells = " | ".join(figures(results[device], baseline[device]))
            print(f"| `{device}` | {value} | {cells} |")


def print_constants() -> None:
    for constant in sorted(tuned_constants(ROOT), key=lambda each: (each.file, each.start)):
        print(f"{constant.file}:{constant.name} = {constant.value}: {constant.trade}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--list", action="store_true", help="list the tuned constants")
    parser.add_argument(
        "folder", type=Path, nargs="?", help="searched at any depth for .qasm files"
    )
    parser.add_argument("name", nargs="?", help="NAME or FILE:NAME")
    parser.add_argument("values", nargs="*", help="numbers, or '{1, 2}' for an array")
    parser.add_argument("--effort", type=int, default=2, choices=range(4))
    parser.add_argument("--devices", nargs="+", default=["heavy-hex", "square", "full"])
    parser.add_argument("--seeds", type=int, default=1, help="how many to try for each circuit")
    parser.add_argument("--only", default="", help="a pattern that a file's path must contain")
    parser.add_argument("--unitary", action="store_true", help="drop measurements and barriers")
    options = parser.parse_args()
    if not options.list and not options.values:
        parser.error("give --list, or a folder, a name and at least one value")
    try:
        print_constants() if options.list else tune(options)
    except (TuningError, ketway.KetwayError, OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"{parser.prog}: {error}")


if __name__ == "__main__":
    main()
