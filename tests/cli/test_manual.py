"""Follows README.md, every page of docs/ and every command's help, and checks the pages' links.

A page's blocks run in order, in a folder that has examples/ both under that name and at its top.

- `python` blocks share their names, among which is `ketway`. They state their answers by `assert`.
- `qasm`, `qml` and `apl` blocks are read and run.
- In a `console` block, `$ cat FILE` gives the folder that file, and `$ ketway ...` is run unless it
  needs an account or a cluster. Other commands are not run.
- Output that is shown is compared, and `...` stands for any text. It is not compared for shots
  without a seed, nor in the rest of a block that has compiled for a device with error rates.
- A picture that a page writes into docs/ must be the one that is committed.
"""

import doctest
import re
import shlex
import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

import ketway as package
from ketway.cli import main
from support.distributions import assert_drawn_from

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OUT_OF_REACH = re.compile(r"\b(azure|braket|ibm|ionq):|--scheduler|\b[0-9a-f]{12}\b")
"""A vendor, a cluster, or the id of a job that is not in this ledger."""
ROUNDING_ERROR = re.compile(r"\b\d(\.\d+)?e-(09|1\d)\b")
READERS_OWN_FILES = {
    "ketway.toml": '[build]\nsources = ["bell.qasm"]\ndevices = ["line:2"]\n',
}
"""Files that examples take for granted, with the two that the fixture `ketway` makes."""


def tokens(page):
    return MarkdownIt("js-default").parse(page.read_text(encoding="utf-8"))


@pytest.fixture
def folder(ketway, monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")
    shutil.copytree(ROOT / "examples", "examples")
    shutil.copytree(ROOT / "examples", ".", dirs_exist_ok=True)
    Path("docs").mkdir()
    for name, text in READERS_OWN_FILES.items():
        Path(name).write_text(text)


def is_calibrated(line):
    names = re.findall(r"(?:--device[ =]|aer:)(\S+)", line)
    return any(package.Device.load(name).errors for name in names)


def is_shown_as(output, shown):
    output, shown = (ROUNDING_ERROR.sub("1e-12", text) for text in (output, shown))
    return doctest.OutputChecker().check_output(shown, output, doctest.ELLIPSIS)


def follow_console(ketway, text):
    is_repeatable = True
    for line, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", text.replace("\\\n", "")):
        program, *words = shlex.split(line, comments=True)
        if program == "cat":
            file = Path(*words)
            if not file.exists():
                file.write_text(shown, encoding="utf-8")
            assert is_shown_as(file.read_text(encoding="utf-8"), shown), line
        if Path(program).name != "ketway" or OUT_OF_REACH.search(line):
            continue
        done = ketway(shlex.join(words))
        if words[0] == "submit" and done.exit_code == 0 and "--dry-run" not in words:
            job = re.search(r"[0-9a-f]{12}", done.stdout)[0]
            assert ketway(f"jobs result {job} --wait").exit_code == 0
        is_repeatable = is_repeatable and not is_calibrated(line)
        is_random = words[0] == "submit" or (words[0] == "run" and "--seed" not in words)
        if shown and is_repeatable and not is_random:
            assert is_shown_as(done.output, shown), f"$ {line}\n{done.output}"
        else:
            assert done.exit_code == 0, f"$ {line}\n{done.output}"


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_do_what_it_shows(ketway, page):
    names = {"__name__": "__main__", "ketway": package}

    for block in (token for token in tokens(page) if token.type == "fence"):
        if block.info == "python":
            lines_above = "\n" * (block.map[0] + 1)
            exec(compile(lines_above + block.content, str(page), "exec"), names)
        elif block.info == "console":
            follow_console(ketway, block.content)
        elif block.info in ("qasm", "qml", "apl"):
            done = ketway("run -", input=block.content)
            assert done.exit_code == 0, done.output

    for picture in Path("docs").iterdir():
        assert picture.read_text("utf-8") == (ROOT / picture).read_text("utf-8"), picture
    if page.name == "drawing.md":
        pictures = re.findall(r"(?m)^!\[.*\]\((.*)\)", page.read_text("utf-8"))
        assert sorted(file.name for file in Path("docs").iterdir()) == sorted(pictures)
        assert Path("layout.png").read_bytes().startswith(b"\x89PNG")
        assert Path("counts.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("page", "language", "index", "chances"),
    [
        ("qml.md", "qml", 0, {"0": 0.5, "1": 0.5}),
        ("qml.md", "qml", 1, {"0": 0.5, "1": 0.5}),
        ("quapl.md", "apl", 0, {"00": 0.5, "11": 0.5}),
    ],
)
def test_a_guides_program_gives_its_distribution(page, language, index, chances):
    programs = [token.content for token in tokens(ROOT / "docs" / page) if token.info == language]

    assert_drawn_from(package.run(package.loads(programs[index]), seed=1).counts, chances)


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("command", ["", *main.commands])
def test_the_examples_in_a_commands_help_work(ketway, command):
    examples = re.findall(r"(?m)^ +(ketway .*)", ketway(f"{command} --help").stdout)

    assert examples
    follow_console(ketway, "".join(f"$ {line}\n" for line in examples))


@pytest.mark.parametrize(
    "text",
    [
        "$ ketway count missing.qasm\n",
        "$ ketway show ghz.qasm\nprobability 1, bits 000: |000>\n",
        "$ cat one.qasm\nqubit q; x q;\n$ ketway show one.qasm\n|0>\n",
        "$ cat ghz.qasm\nqubit q;\n",
    ],
)
def test_a_wrong_example_is_noticed(ketway, text):
    with pytest.raises(AssertionError):
        follow_console(ketway, text)


def anchors(page):
    """As GitHub makes them, with a number after a heading that is repeated."""
    found, stream = set(), iter(tokens(page))
    for token in stream:
        if token.type == "heading_open":
            title = "".join(child.content for child in next(stream).children)
            slug = re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")
            numbered = (f"{slug}-{n}" if n else slug for n in range(len(found) + 1))
            found.add(next(name for name in numbered if name not in found))
    return found


def links(page):
    inline = (child for token in tokens(page) for child in token.children or ())
    return filter(None, (child.attrGet("href") or child.attrGet("src") for child in inline))


def resolves(page, link):
    url = urlsplit(link)
    target = page.parent / unquote(url.path) if url.path else page
    is_there = target.exists() and (not url.fragment or unquote(url.fragment) in anchors(target))
    return bool(url.scheme) or is_there


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    assert [link for link in links(page) if not resolves(page, link)] == []
