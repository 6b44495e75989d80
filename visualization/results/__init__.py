"""Counts, states and matrices, as text and as pictures."""
