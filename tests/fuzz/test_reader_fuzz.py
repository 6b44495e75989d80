"""Seeded fuzzing of the reader. `sanitize.py` runs it under the sanitizers, for any seeds."""

import os
import random
from contextlib import suppress
from pathlib import Path

import openqasm3
import pytest

import ketway
from fuzz import programs, reference
from ketway.ir.formats.qasm.read.syntax import QasmFile
from ketway.ir.formats.source import Source
from ketway.loading import find_faults
from support.twin_programs import random_twins

FIRST, COUNT = map(int, os.environ.get("KETWAY_FUZZ_SEEDS", "0:4").split(":"))
CASES = [path.read_text("utf-8") for path in sorted(Path(__file__).parents[1].glob("cases/*.qasm"))]

pytestmark = pytest.mark.filterwarnings("ignore::ketway.KetwayWarning")


@pytest.fixture(params=range(FIRST, FIRST + COUNT))
def rng(request):
    return random.Random(request.param)


def test_tree_is_the_reference_parsers(rng):
    for _ in range(20):
        text = programs.valid_program(rng)
        root, errors = QasmFile(Source("fuzz", text), 3).parse()

        assert not errors, text
        assert reference.statements(root) == openqasm3.parse(text).statements, text


def outcome(text):
    try:
        return ketway.loads(text)
    except ketway.KetwayError as error:
        return error.message


def test_native_arithmetic_agrees_with_the_typed_rules(rng):
    """A cast keeps a call from the native reader, and changes no value."""
    start = "const int n = -3; const uint[4] k = 9; const int[8] w = 100; const float f = 2.5;"
    for _ in range(100):
        value = programs.arithmetic(rng)
        for form in (
            "const float t = 0.3; rz({}) $0;",
            "gate g(t) a {{ rz({}) a; }} g(0.3) $0;",
            "const float t = 0.3; for int n in [-1:1] {{ rz({}) $0; }}",
        ):
            plain, typed = (start + form.format(v) for v in (value, f"float({value})"))
            assert outcome(plain) == outcome(typed), plain


def test_any_mixture_of_types_is_read_or_refused_with_a_place(rng):
    for _ in range(20):
        text = programs.declared_program(rng)

        errors, _ = find_faults(text.encode(), "fuzz")

        assert all(error.place.line for error in errors), text


def test_damaged_program_is_read_or_refused_with_a_place(rng):
    for _ in range(100):
        twin = random_twins(rng.random())[0][:1000]
        text = programs.damaged(
            rng, rng.choice([rng.choice(CASES), programs.valid_program(rng), twin])
        )
        content = text.encode(errors="surrogatepass")

        errors, _ = find_faults(content, "fuzz")

        assert all(error.place.line and str(error) for error in errors), text
        assert isinstance(outcome(content), str) == bool(errors), text
        with suppress(ketway.KetwayError):
            ketway.loads("OPENQASM 2.0;" + text)
