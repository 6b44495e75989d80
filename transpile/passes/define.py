"""Makes a built-in pass of a function. Its keywords become the pass's options."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from math import inf
from numbers import Real
from typing import Any, TypeVar

from ketway.ir.circuit import Circuit
from ketway.ir.errors import suggestion
from ketway.ir.formats.qiskit.recognise import as_circuit
from ketway.transpile.pipeline.candidate import Candidate, Context, Settings
from ketway.transpile.pipeline.pipeline import Form, Pass, Pipeline
from ketway.transpile.pipeline.run import Program, run, settings_of
from ketway.transpile.verify.certificate import Rule

__all__ = ["Candidate", "Context", "Form", "Rule", "Settings", "built_in"]

_Subject = TypeVar("_Subject", Candidate, list[Candidate])


class BuiltInPass(Pass):
    def using(self, **options: float) -> BuiltInPass:
        """The same pass with other values for some of its options."""
        defaults = self.function.__kwdefaults__ or {}
        for name, value in options.items():
            if name not in defaults:
                hint = suggestion(name, defaults) or "It has none."
                raise TypeError(f"the pass '{self.name}' has no option '{name}'. {hint}")
            if not (isinstance(value, Real) and 0 <= float(value) < inf):
                raise ValueError(f"{name} must be a number from 0 up, not {value!r}")
        typed = {name: type(defaults[name])(value) for name, value in options.items()}
        return replace(self, options={**self.options, **typed})

    def __call__(
        self,
        circuit: Any,
        device: Any = None,
        *,
        seed: int = 0,
        tolerance: float = 1e-9,
        assume_zero: bool = False,
    ) -> Circuit:
        """Runs this pass alone. The arguments are those of `ketway.compile`."""
        source, settings = as_circuit(circuit), settings_of(device, seed, tolerance, assume_zero)
        start = Program.of(source, source.layout)
        passes = (
            [_keep_routed, self]
            if source.layout and source.physical and self.takes_blocks
            else [self]
        )
        result = run(Pipeline({"": passes}, effort=1), start, settings)
        has_moved = result.layout != start.layout or result.circuit.physical > source.physical
        return replace(result.circuit, layout=result.layout if has_moved else source.layout)

    def on(self, subject: _Subject, context: Context, **options: Any) -> _Subject:
        """Runs it from inside another pass, unless the pipeline leaves it out."""
        if self.name in context.settings.left_out:
            return subject
        made: _Subject = self.function(subject, context, **options)
        return made


def built_in(
    rule: Rule, needs: Form = Form.ROTATIONS, **traits: Any
) -> Callable[[Callable[..., Any]], BuiltInPass]:
    """For a function of a circuit and the settings or, on blocks, a candidate and its context."""

    def made(function: Callable[..., Any]) -> BuiltInPass:
        result = BuiltInPass(function.__name__, function, rule, needs, **traits)
        object.__setattr__(result, "__doc__", function.__doc__)
        return result

    return made


@built_in(Rule.ROUTING, makes=Form.ROUTED, compares=True)
def _keep_routed(candidates: list[Candidate], context: Context) -> list[Candidate]:
    return context.routed(_keep_routed, candidates)
