"""Exchanges circuits with Qiskit. Importing any module here imports Qiskit."""
