"""Reads quAPL scripts, by running a subset of APL on a state that only records its gates."""
