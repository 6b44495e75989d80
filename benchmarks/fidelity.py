"""Compares the error that ketway and Qiskit leave in circuits for calibrated IBM snapshots.

A circuit's log-infidelity sums -log(1 - error) over its gates and measurements. Both tools' outputs
are scored here from the snapshot's own `Target`, and both must keep the circuit's action on all
inputs. A circuit that measures nothing has every qubit measured. An error of 1 counts as 0.999, and
the mean is also given without the circuits in which Qiskit uses such a dead coupler.

With --simulate, the narrowest circuits also run on Aer with the snapshot's noise, waits included,
and are scored by the Hellinger fidelity of their counts to the source's exact distribution.
"""

import argparse
import math
import os
import re
import time
from pathlib import Path
from statistics import geometric_mean, mean

import qiskit
from qiskit import qasm2
from qiskit.quantum_info import hellinger_fidelity
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import ALAPScheduleAnalysis, PadDelay
from qiskit_aer import AerSimulator

from ketway.qiskit import transpile

SHOTS = 4000


def errors(circuit, target):
    for each in circuit:
        if not each.is_directive():
            qubits = tuple(circuit.find_bit(qubit).index for qubit in each.qubits)
            yield target[each.name][qubits].error or 0


def log_infidelity(circuit, target):
    return -sum(math.log1p(-min(error, 0.999)) for error in errors(circuit, target))


def sources(folder, pattern, most_qubits):
    for path in sorted(folder.rglob("*.qasm")):
        if re.search(pattern, str(path)):
            circuit = qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
            if "measure" not in circuit.count_ops():
                circuit.measure_all()
            if circuit.num_qubits <= most_qubits:
                yield path.stem, circuit


def timed(compile_it, *arguments, **options):
    start = time.perf_counter()
    return compile_it(*arguments, **options), time.perf_counter() - start


def simulated(source, outputs, backend):
    """The fidelity of each output."""
    exact = AerSimulator().run(source.decompose(reps=4), shots=100 * SHOTS, seed_simulator=0)
    waits = [ALAPScheduleAnalysis(target=backend.target), PadDelay(target=backend.target)]
    noisy = AerSimulator.from_backend(backend)
    for output in outputs:
        run = noisy.run(PassManager(waits).run(output), shots=SHOTS, seed_simulator=0)
        yield hellinger_fidelity(exact.result().get_counts(), run.result().get_counts())


def compare(backend, circuits, options):
    target, ratios, sound, times, fidelities = backend.target, [], [], [], []
    shared = {"backend": backend, "seed_transpiler": 0, "qubits_initially_zero": False}
    for warm_up in qiskit.transpile, transpile:
        warm_up(circuits[0][1], **shared)
    for name, source in circuits:
        theirs, their_time = timed(
            qiskit.transpile, source, optimization_level=options.level, **shared
        )
        ours, our_time = timed(transpile, source, optimization_level=options.effort, **shared)
        our_error, their_error = log_infidelity(ours, target), log_infidelity(theirs, target)
        ratios.append(our_error / their_error)
        if max(errors(theirs, target)) < 1:
            sound.append(ratios[-1])
        times.append(our_time / their_time)
        line = f"{name:16} {our_error:6.3f} against {their_error:6.3f}"
        if source.num_qubits <= options.simulate:
            fidelities.append(list(simulated(source, [ours, theirs], backend)))
            line += "; fidelity {:.3f} against {:.3f}".format(*fidelities[-1])
        print(line, flush=True)
    print(
        f"{backend.name}: over {len(ratios)} circuits, log-infidelity "
        f"{geometric_mean(ratios):.2f} of Qiskit's (worst {max(ratios):.2f}), "
        f"time {geometric_mean(times):.2f} of Qiskit's"
    )
    if 0 < len(sound) < len(ratios):
        print(f"{backend.name}: {geometric_mean(sound):.2f} where Qiskit uses no dead coupler")
    if fidelities:
        ours, theirs = map(mean, zip(*fidelities, strict=True))
        print(f"{backend.name}: mean fidelity {ours:.3f} against {theirs:.3f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="searched, at any depth, for OpenQASM 2 files")
    parser.add_argument("--backends", nargs="+", default=["FakeTorino", "FakeKingston"])
    parser.add_argument("--effort", type=int, default=3, choices=range(1, 4))
    parser.add_argument("--level", type=int, default=3, choices=range(4), help="Qiskit's")
    parser.add_argument("--qubits", type=int, default=30, help="the widest circuit to take")
    parser.add_argument("--only", default="", help="a pattern that a file's path must contain")
    parser.add_argument("--simulate", type=int, default=0, metavar="N", help="up to N qubits")
    options = parser.parse_args()

    os.environ["USAGE_DATA_OPT_OUT"] = "True"  # The SDK reads it as it is imported.
    from qiskit_ibm_runtime import fake_provider

    circuits = list(sources(options.folder, options.only, options.qubits))
    if not circuits:
        parser.error(f"{options.folder} has no such circuit")
    for name in options.backends:
        compare(getattr(fake_provider, name)(), circuits, options)


if __name__ == "__main__":
    main()
