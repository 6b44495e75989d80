"""benchmarks/tune.py finds the tuned constants, and changes one number at a time."""

import importlib
import re
from pathlib import Path
from types import ModuleType

import pytest

ROOT = Path(__file__).parents[1]
FILES = {
    "native/beam.cpp": """
// Tuned: higher gives café au lait, at the cost of time.
constexpr float kNoise = 0.5f, kDecay = 0.5f;  // kOther = 0.5f;
constexpr float kPlain = 0.5f;
// Tuned: higher gives more, at the cost of less.
constexpr float kRange[] = {0.5f, 1};
""",
    "native/solver.h": """
  // Tuned: higher gives more, at the cost of less.
  static constexpr int kNoise = 1 << 4;
""",
    "transpile/search.py": '''
PLAIN = 16
"""Not tuned."""
ROUNDS = 16
"""Tuned: higher gives fewer gates, at the cost of time."""
''',
    "transpile/presets.py": """
def _searching(effort):
    window_reach = at(0, 2, 4)
""",
}


@pytest.fixture
def tune(monkeypatch: pytest.MonkeyPatch) -> ModuleType:
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module("tune")


@pytest.fixture
def project(tmp_path: Path) -> Path:
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


def test_the_list_has_a_constant_for_every_note_in_the_project(
    tune: ModuleType, monkeypatch: pytest.MonkeyPatch, capsys: pytest.CaptureFixture[str]
) -> None:
    monkeypatch.setattr("sys.argv", ["tune.py", "--list"])
    tune.main()
    listed = capsys.readouterr().out

    patterns = {
        "native/**/*.[hc]*": r"Tuned:.*\n(?: *//.*\n)*.*?(\w+)(?:\[\])? =",
        "transpile/**/*.py": r'(\w+)(?:: \w+)? = .*\n *"""Tuned:',
    }
    for files, pattern in patterns.items():
        for path in ROOT.glob(files):
            text = path.read_text(encoding="utf-8")
            names = re.findall(pattern, text)
            assert len(names) == text.count("Tuned:"), path
            assert all(f"{path.relative_to(ROOT)}:{name} = " in listed for name in names), path
    assert "routing/beam.cpp:kHorizon = " in listed
    for line in listed.splitlines():
        assert re.fullmatch(r"native/.+: higher gives .+, at the cost of .+\.|transpile/.+", line)


@pytest.mark.parametrize(
    ("address", "before", "after"),
    [
        ("kDecay", "kDecay = 0.5f;", "kDecay = 7;"),
        ("beam.cpp:kNoise", "kNoise = 0.5f,", "kNoise = 7,"),
        ("native/solver.h:kNoise", "1 << 4", "7"),
        ("kRange", "{0.5f, 1}", "7"),
        ("ROUNDS", "ROUNDS = 16", "ROUNDS = 7"),
        ("window_reach", "at(0, 2, 4)", "at(0, 7, 4)"),
    ],
)
def test_a_substitution_changes_just_the_one_number(
    tune: ModuleType, project: Path, address: str, before: str, after: str
) -> None:
    constant = tune.find_constant(project, address, 2)
    text = FILES[constant.file.as_posix()]

    assert text.count(before) == 1
    assert tune.substituted(text, constant, "7") == text.replace(before, after)


@pytest.mark.parametrize(
    ("address", "value", "message"),
    [
        ("kNoise", "1", "say which kNoise: native/solver.h:kNoise, native/beam.cpp:kNoise"),
        ("kPlain", "1", "no tuned constant is called kPlain"),
        ("PLAIN", "1", "no tuned constant is called PLAIN"),
        ("solver.h:kNoise", "1.5", "kNoise takes a whole number, not 1.5"),
        ("kRange", "{1}", "kRange takes 2 numbers in braces, not {1}"),
    ],
)
def test_a_request_that_would_measure_the_wrong_thing_is_refused(
    tune: ModuleType, project: Path, address: str, value: str, message: str
) -> None:
    with pytest.raises(tune.TuningError, match=re.escape(message)):
        tune.check_value(tune.find_constant(project, address, 2), value)
