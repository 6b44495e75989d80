"""Algorithms for the builder. docs/library.md is the guide."""

from ketway.languages.library.arithmetic import add, less_than, lookup, multiply_add, subtract
from ketway.languages.library.fourier import draper_add, phase_estimation, qft
from ketway.languages.library.modular import add_mod, multiply_mod, power_mod
from ketway.languages.library.paulis import evolve, layered_ansatz, max_cut
from ketway.languages.library.protocols import repeat_until_success, teleport
from ketway.languages.library.search import amplify, bernstein_vazirani, deutsch_jozsa, grover
from ketway.languages.library.states import prepare_state
from ketway.variational import Minimum, qaoa, vqe

__all__ = [
    "Minimum",
    "add",
    "add_mod",
    "amplify",
    "bernstein_vazirani",
    "deutsch_jozsa",
    "draper_add",
    "evolve",
    "grover",
    "layered_ansatz",
    "less_than",
    "lookup",
    "max_cut",
    "multiply_add",
    "multiply_mod",
    "phase_estimation",
    "power_mod",
    "prepare_state",
    "qaoa",
    "qft",
    "repeat_until_success",
    "subtract",
    "teleport",
    "vqe",
]
