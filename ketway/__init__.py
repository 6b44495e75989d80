"""A quantum transpiler that spends fewer two-qubit gates."""
