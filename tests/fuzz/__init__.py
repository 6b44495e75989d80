"""Fuzzing of the OpenQASM reader."""
