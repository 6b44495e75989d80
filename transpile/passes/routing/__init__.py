"""Passes that add swaps, so that each gate is on an edge of the coupling graph."""
