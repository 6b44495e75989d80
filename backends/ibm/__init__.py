"""The adapter for IBM Quantum."""
