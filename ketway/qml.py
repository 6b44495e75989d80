"""QML's typed circuits. To compile or run a program, `ketway.load` is enough."""

from ketway.languages.qml.read import TypedCircuit, typed_circuit

__all__ = ["TypedCircuit", "typed_circuit"]
