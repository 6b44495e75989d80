"""Adapters that run a circuit."""
