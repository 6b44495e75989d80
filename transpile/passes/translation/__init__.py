"""Passes that write a circuit in a device's own gates."""
