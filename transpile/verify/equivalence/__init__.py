"""Compares any two programs, with no certificate, by whichever method can decide."""
