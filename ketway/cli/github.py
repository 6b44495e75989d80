"""Messages and figures in the forms that GitHub Actions shows."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Literal

from ketway.ir.errors import SourceLocation
from ketway.ir.formats.lines import one_line

_IN_MESSAGES = str.maketrans({"%": "%25", "\r": "%0D", "\n": "%0A"})
_IN_PROPERTIES = _IN_MESSAGES | str.maketrans({":": "%3A", ",": "%2C"})
# GitHub drops a step's whole summary if it is over 1 MiB.
_MOST_ROWS = 1000


def in_actions() -> bool:
    return os.environ.get("GITHUB_ACTIONS") == "true"


def annotation(level: Literal["error", "warning"], text: str, place: SourceLocation | None) -> str:
    """One line, so that nothing which `text` quotes can be taken for a command."""
    properties: dict[str, object] = {}
    if place and (file := _in_workspace(place.file)):
        properties = {"file": file, "line": place.line, "col": place.column}
    listed = ",".join(f"{k}={str(v).translate(_IN_PROPERTIES)}" for k, v in properties.items() if v)
    return f"::{level}{f' {listed}' if listed else ''}::{text.translate(_IN_MESSAGES)}"


def _in_workspace(file: str) -> str | None:
    """The file's path in the repository, if it is there."""
    workspace = os.path.realpath(os.environ.get("GITHUB_WORKSPACE", "."))
    path = Path(os.path.realpath(file))
    if file.startswith("<") or not path.is_relative_to(workspace):
        return None
    return path.relative_to(workspace).as_posix()


def add_summary(
    opening: str, rows: Sequence[Sequence[str]], *, numbers: Collection[int], errors: Sequence[str]
) -> None:
    """Appends to the step's summary. `opening` is Markdown, and the first row a heading."""
    path = os.environ.get("GITHUB_STEP_SUMMARY")
    if not path or not in_actions():
        return
    heading, *body = rows
    lines = [opening, ""]
    lines += [f"- {_code(error)}" for error in errors[:_MOST_ROWS]]
    if body:
        rules = ["--:" if column in numbers else "---" for column in range(len(heading))]
        cells = [
            [cell if column in numbers else _code(cell) for column, cell in enumerate(row)]
            for row in body[:_MOST_ROWS]
        ]
        lines += ["", *(f"| {' | '.join(row)} |" for row in [heading, rules, *cells])]
    if left_out := len(errors[_MOST_ROWS:]) + len(body[_MOST_ROWS:]):
        lines += ["", f"The log has {left_out:,} more."]
    with open(path, "a", encoding="utf-8") as summary:
        summary.write("\n".join(lines) + "\n\n")


def _code(text: str) -> str:
    """Entities keep Markdown and HTML out, and `<code>` GitHub's mentions, links and emoji."""
    plain = re.sub(r"[^\w ,./-]|_", lambda mark: f"&#{ord(mark[0])};", one_line(text))
    return f"<code>{plain}</code>"
