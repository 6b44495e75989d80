"""Simulation on this machine: Qiskit Aer, and an interpreter for what Aer cannot run."""
