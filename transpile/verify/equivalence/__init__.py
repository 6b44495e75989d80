"""Compares any two programs, with no evidence, by whichever method can decide."""
