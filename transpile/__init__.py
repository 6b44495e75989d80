"""Devices, and the passes that fit a circuit to one."""
