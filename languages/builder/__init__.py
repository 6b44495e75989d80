"""Circuits written as Python functions. `ketway.builder` gathers the public names."""
