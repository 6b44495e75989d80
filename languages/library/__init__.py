"""Algorithms written with the builder. `ketway.library` gathers the public names."""
