"""Passes that turn a program into one- and two-qubit gates."""
