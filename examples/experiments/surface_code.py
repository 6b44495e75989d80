"""Keeps a logical qubit in a surface code, and counts how often its checks detect an error.

The order in which a check meets its data qubits sets the code's distance, so it is kept. Stim
(`pip install stim`) writes the circuit and reads the detectors.
"""

from pathlib import Path

import numpy as np
import stim

import ketway

DEVICE = Path(__file__).parent / "grid.toml"


def memory(distance: int) -> tuple[stim.Circuit, ketway.Circuit]:
    """The code, and the same on only the qubits that it uses, measured into one register."""
    code = stim.Circuit.generated("surface_code:rotated_memory_z", distance=distance, rounds=3)
    number = {qubit: index for index, qubit in enumerate(code.get_final_qubit_coordinates())}
    lines = [f'include "stdgates.inc"; qubit[{len(number)}] q; bit[{code.num_measurements}] c;']
    bits = iter(range(code.num_measurements))
    for step in code.flattened():
        for targets in step.target_groups() if step.name in ("H", "CX", "M", "MR") else ():
            qubits = ", ".join(f"q[{number[target.value]}]" for target in targets)
            if step.name in ("H", "CX"):
                lines.append(f"{step.name.lower()} {qubits};")
            else:
                lines.append(f"c[{next(bits)}] = measure {qubits};")
                lines += [f"reset {qubits};"] * (step.name == "MR")
    return code, ketway.loads("\n".join(lines))


if __name__ == "__main__":
    code, circuit = memory(3)
    counts = ketway.run(circuit, f"aer:{DEVICE}", shots=2000, seed=0, keep_order=True).counts
    shots = np.array([[bit == "1" for bit in reversed(outcome)] for outcome in counts])
    fired = code.compile_m2d_converter().convert(measurements=shots, append_observables=False)
    rate = np.average(fired.mean(axis=1), weights=list(counts.values()))
    print(f"share of detectors that fire: {rate:.4f}")
