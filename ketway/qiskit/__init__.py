"""A drop-in for Qiskit's `transpile`. docs/qiskit.md says where the two differ."""

from ketway.qiskit.transpiling import transpile

__all__ = ["transpile"]
