"""What the shell offers on Tab. click does the rest, commands and choices included."""

from __future__ import annotations

import os
from collections.abc import Iterable

import click
from click.shell_completion import (
    BashComplete,
    CompletionItem,
    FishComplete,
    ShellComplete,
    ZshComplete,
    add_completion_class,
    split_arg_string,
)


def files(_: click.Context, __: click.Parameter, typed: str) -> list[CompletionItem]:
    return [CompletionItem(typed, type="file")]


def device_names(ctx: click.Context, param: click.Parameter, typed: str) -> list[CompletionItem]:
    """Built-in devices and shapes, or else files."""
    from ketway.transpile.target.catalogue import example_names

    return starting_with(typed, example_names()) or files(ctx, param, typed)


def backend_names(_: click.Context, __: click.Parameter, typed: str) -> list[CompletionItem]:
    """Those that are known without asking a vendor."""
    from ketway.backends.catalogue import AER, vendor_names
    from ketway.transpile.target.catalogue import builtin_names

    noisy = [f"{AER}:{name}" for name in builtin_names() if ":" in typed]
    return starting_with(typed, [AER, *noisy, *(f"{vendor}:" for vendor in vendor_names())])


def starting_with(typed: str, names: Iterable[str]) -> list[CompletionItem]:
    return [CompletionItem(name) for name in names if name.startswith(typed)]


@add_completion_class
class _Bash(BashComplete):
    """Bash cuts words at ':' and '=', as in `grid:5x4` and `-p n=3`, so this reads the line."""

    source_template = BashComplete.source_template.replace(
        "env COMP_WORDS=", 'env COMP_LINE="${COMP_LINE:0:COMP_POINT}" COMP_TAIL="$2" COMP_WORDS='
    )

    def get_completion_args(self) -> tuple[list[str], str]:
        if "COMP_LINE" not in os.environ:
            return super().get_completion_args()
        # The extra character makes a word of the nothing that follows a space.
        _, *words, typed = split_arg_string(os.environ["COMP_LINE"] + "_")
        return words, typed[:-1]

    def get_completions(self, args: list[str], incomplete: str) -> list[CompletionItem]:
        """Bash replaces only the tail of the word, after the last cut."""
        head = incomplete.removesuffix(os.environ.get("COMP_TAIL", incomplete))
        kept = head.partition("=")[2] if head.startswith("-") else head
        items = super().get_completions(args, incomplete)
        return [CompletionItem(item.value.removeprefix(kept), item.type) for item in items]


class _WholeWords(ShellComplete):
    """Zsh and fish replace all of `--device=hea`, so what is offered must keep the option."""

    def get_completions(self, args: list[str], incomplete: str) -> list[CompletionItem]:
        items = super().get_completions(args, incomplete)
        option, sign, _ = incomplete.partition("=")
        for item in items:
            if sign and option.startswith("--") and item.type == "plain":
                item.value = f"{option}={item.value}"
        return items


@add_completion_class
class _Zsh(_WholeWords, ZshComplete):
    pass


@add_completion_class
class _Fish(_WholeWords, FishComplete):
    # Otherwise a description ends at its first comma.
    source_template = FishComplete.source_template.replace("string split", "string split -m 1")
