"""Exchanges circuits with Qiskit. Every module here but `recognise` imports Qiskit."""
