"""The machine that is compiled for: its qubits, gates and calibration, and its files."""
