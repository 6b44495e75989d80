"""Holds what has been released. public.txt may gain lines, arguments with defaults and choices.

Whatever else changes in it breaks someone's program. A new name is added there, and to the manual.
"""

import inspect
import re
from pathlib import Path

import click
import pytest

import ketway
import ketway.qiskit
from ketway import algebra, builder, library, passes, qml, quapl, vendor
from ketway.cli import main
from ketway.running import CompilerOptions

HERE = Path(__file__).parent
PAGE_OF = {
    "ketway": (ketway, "python"),
    "ketway.algebra": (algebra, "builder"),
    "ketway.builder": (builder, "builder"),
    "ketway.library": (library, "library"),
    "ketway.passes": (passes, "passes"),
    "ketway.qiskit": (ketway.qiskit, "qiskit"),
    "ketway.qml": (qml, "qml"),
    "ketway.quapl": (quapl, "quapl"),
    "ketway.quapl.gates": (quapl.gates, "quapl"),
    "ketway.vendor": (vendor, "jobs"),
}
NOT_PROMISED = {
    ketway.Circuit: "body layout physical ports qubit_registers signature variables",
    ketway.Device: "all_to_all coherence couplers durations errors live place",
    builder.Register: "index",
    passes.Pipeline: "effort left_out rival runs",
}
"""Members that only the package's own modules are to use, or that any sequence has."""
PASS_OPTIONS = {"approximate", "share_phases", "steps", "variants", "work"}
"""The others serve the presets, and may change."""
CONSTRUCTED = [
    *(ketway.Device, ketway.Job, ketway.KetwayError, builder.Register, passes.Instruction),
    *(getattr(vendor, name) for name in vendor.__all__),
]


def arguments(function):
    """Its signature without types. The names of arguments that go by position are not held."""
    words = []
    for each in inspect.signature(function).parameters.values():
        if each.name in ("self", "_source") or (function, each.name) == (ketway.Device, "place"):
            continue
        if each.kind == each.KEYWORD_ONLY and not any(word[0] == "*" for word in words):
            words.append("*")
        unnamed = {each.POSITIONAL_ONLY: "_", each.VAR_POSITIONAL: "*_", each.VAR_KEYWORD: "**_"}
        words.append(unnamed.get(each.kind, each.name))
        if each.default is not each.empty:
            words[-1] += f"={getattr(each.default, '__name__', repr(each.default))}"
    return f"({', '.join(words)})"


def members(kind):
    ours = (base for base in kind.__mro__ if base.__module__.startswith("ketway"))
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(n for n in names - {*NOT_PROMISED.get(kind, "").split()} if n[0] != "_")


def python_names(prefix, module):
    for name in module.__all__:
        value, path = getattr(module, name), f"{prefix}.{name}"
        is_spelt_out = inspect.isfunction(value) and module is not quapl.gates
        is_spelt_out = is_spelt_out or (inspect.isclass(value) and value in CONSTRUCTED)
        yield path + (arguments(value) if is_spelt_out else "")
        options = value.function.__kwdefaults__ if hasattr(value, "using") else None
        yield from (f"{path}.using({each}=)" for each in options or () if each in PASS_OPTIONS)
        for member in members(value) if inspect.isclass(value) else ():
            found = getattr(value, member, None)
            yield f"{path}.{member}{arguments(found) if callable(found) else ''}"


def commands(command=main, path="ketway"):
    yield path, command
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{path} {name}")


def command_lines():
    for path, command in commands():
        operands = [p for p in command.params if isinstance(p, click.Argument)]
        yield " ".join([path, *(p.make_metavar(click.Context(command)) for p in operands)])
        for option in (p for p in command.params if p not in operands):
            choices = "|".join(map(str, getattr(option.type, "choices", ())))
            value = "" if option.is_flag else f" {choices or 'VALUE'}"
            yield from (f"{path} {flag}{value}" for flag in option.opts + option.secondary_opts)


def surface():
    for prefix, (module, _) in PAGE_OF.items():
        yield from python_names(prefix, module)
    yield from (f"ketway.run, ketway.submit: {name}=" for name in CompilerOptions.__annotations__)
    yield from command_lines()


def page(name):
    return (HERE.parent / "docs" / f"{name}.md").read_text(encoding="utf-8")


def test_what_is_public_is_what_is_listed():
    listed, present = set((HERE / "public.txt").read_text("utf-8").splitlines()), set(surface())

    assert sorted(listed - present) == [], "removed or changed"
    assert sorted(present - listed) == [], "new, and not yet in public.txt"


@pytest.mark.parametrize("prefix", PAGE_OF)
def test_the_manual_has_every_name(prefix):
    module, name = PAGE_OF[prefix]
    names = {*module.__all__}
    if module is not vendor:  # Its docstrings are its manual.
        kinds = filter(inspect.isclass, (getattr(module, each) for each in module.__all__))
        names.update(member for kind in kinds for member in members(kind))
    code = " ".join(re.findall(r"(?s)```.*?```|`.*?`", page(name)))

    assert sorted(names - {*re.findall(r"\w+", code)}) == []


def test_the_manual_has_every_option():
    text = " ".join(page(path.stem) for path in HERE.parent.glob("docs/*.md"))
    options = (p for _, c in commands() for p in c.params if isinstance(p, click.Option))

    assert [p.opts for p in options if not {*p.opts} & {*re.findall(r"-[\w-]+", text)}] == []
