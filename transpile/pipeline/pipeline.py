"""Passes and pipelines, which are plain data. run.py runs them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from typing import Any

from ketway.ir.circuit import Circuit
from ketway.ir.errors import suggestion
from ketway.transpile.verify.certificate import Rule

STAGES = ("init", "synthesis", "layout", "routing", "optimization", "translation", "scheduling")


class Form(Enum):
    """The forms that a circuit goes through."""

    STRUCTURED = auto()
    """As it was written, with its controls, subroutines and Pauli rotations."""
    FLAT = auto()
    """Gates of the table. A circuit is expanded when a pass first needs that."""
    ROTATIONS = auto()
    """Each block as one-qubit gates and ZZ rotations, which stay in C++ from pass to pass."""
    ROUTED = auto()
    """The same, on physical qubits and along their edges."""
    NATIVE = auto()
    """A circuit again, in the device's own gates."""


@dataclass(frozen=True, eq=False, repr=False)
class Pass:
    """A named rewriting of a circuit, and the checker's rule that proves it."""

    name: str
    function: Callable[..., Any]
    rule: Rule
    needs: Form = Form.STRUCTURED
    makes: Form | None = None
    """None if it keeps the form."""
    options: Mapping[str, Any] = field(default_factory=dict)
    compares: bool = False
    """Whether the function takes all of a block's candidates at once, and not each in turn."""
    is_linear: bool = False
    """Whether it is quick enough to take a very long circuit whole."""
    is_optional: bool = False
    parts: tuple[Pass, ...] = ()
    """Passes that run only inside this one."""
    stage: str = ""

    def __repr__(self) -> str:
        options = ", ".join(f"{name}={value!r}" for name, value in self.options.items())
        text = f"{self.name}.using({options})" if options else self.name
        return f"optional({text})" if self.is_optional else text

    @property
    def takes_blocks(self) -> bool:
        return Form.ROTATIONS in (self.needs, self.makes)


PassLike = Pass | Callable[[Circuit], Circuit]


def as_pass(given: PassLike) -> Pass:
    """A plain function offers no certificate, so its result is compared with what it was given."""
    if isinstance(given, Pass):
        return given
    if not callable(given):
        raise TypeError(f"a pass must be a function from a circuit to a circuit, not {given!r}")
    named = getattr(given, "func", given)
    return Pass(getattr(named, "__name__", type(named).__name__), given, Rule.EQUIVALENCE)


def optional(given: PassLike, /) -> Pass:
    """The pass as an offer: compiling goes on with and without it, and the cheaper result wins."""
    return replace(as_pass(given), is_optional=True)


@dataclass(frozen=True, eq=False, repr=False)
class Pipeline:
    """Passes in named stages. Get one from `preset`; each change gives a new pipeline.

    A `name` is that of a stage, or of a pass wherever it occurs.
    """

    _stages: Mapping[str, Sequence[Pass]]
    effort: int = 0
    rival: Pipeline | None = None
    """Runs first. Its result competes, so that more effort is never worse."""
    runs: int = 1
    """Searches with other seeds. Their results then go through `optimization` once more."""
    left_out: frozenset[str] = frozenset()

    @property
    def stages(self) -> tuple[str, ...]:
        return tuple(self._stages)

    @cached_property
    def passes(self) -> tuple[Pass, ...]:
        """In the order in which they run. Each has a `name` and a `stage`."""
        return tuple(replace(p, stage=name) for name, own in self._stages.items() for p in own)

    def __repr__(self) -> str:
        lines = (name + "".join(f"\n  {p!r}" for p in own) for name, own in self._stages.items())
        return "\n".join(lines)

    def before(self, name: str, /, *passes: PassLike) -> Pipeline:
        new = [*map(as_pass, passes)]
        return self._edited(self._known(name), lambda old: [*new, *old])

    def after(self, name: str, /, *passes: PassLike) -> Pipeline:
        new = [*map(as_pass, passes)]
        return self._edited(self._known(name), lambda old: [*old, *new])

    def replace(self, name: str, /, *passes: PassLike) -> Pipeline:
        new = [*map(as_pass, passes)]
        return self._edited(self._known(name), lambda _: new)

    def without(self, *names: str) -> Pipeline:
        """A pass is left out also where another pass would have called it."""
        edited, parts = self, [part.name for each in self.passes for part in each.parts]
        for name in names:
            edited = edited._edited(self._known(name, parts), lambda _: [])
        stages = {name: own for name, own in edited._stages.items() if name not in names}
        return replace(edited, _stages=stages, left_out=self.left_out.union(names))

    def _known(self, name: str, others: Iterable[str] = ()) -> str:
        names = {*self._stages, *(each.name for each in self.passes), *others}
        if not isinstance(name, str):
            raise TypeError(f"expected the name of a stage or a pass, not {name!r}")
        if name not in names:
            raise ValueError(f"there is no stage or pass '{name}'. {suggestion(name, names)}")
        return name

    def _edited(self, name: str, edit: Callable[[Sequence[Pass]], list[Pass]]) -> Pipeline:
        def edited(stage: str, own: Sequence[Pass]) -> Sequence[Pass]:
            if name in STAGES:
                return edit(own) if stage == name else own
            return [new for old in own for new in (edit([old]) if old.name == name else [old])]

        stages = {stage: edited(stage, own) for stage, own in self._stages.items()}
        return replace(self, _stages=stages, rival=self.rival and self.rival._edited(name, edit))
