"""Runs and checks QIR with its consumers' own tools."""

import os
from collections import Counter

os.environ["QDK_PYTHON_TELEMETRY"] = "none"  # It must be set before qdk is imported.

import pyqir
import qirrunner


def verified(qir):
    """The module, which LLVM has parsed and found sound."""
    read = pyqir.Module.from_bitcode if isinstance(qir, bytes) else pyqir.Module.from_ir
    module = read(pyqir.Context(), qir)
    assert module.verify() is None
    return module


def entry_point(qir):
    (function,) = filter(pyqir.is_entry_point, verified(qir).functions)
    return function


def profile_of(qir):
    return entry_point(qir).attributes.func["qir_profiles"].string_value


def qirrunner_records(qir, shots):
    """For each shot, the (kind, value, label) of each output record."""
    fragments = []
    data = qir if isinstance(qir, bytes) else qir.encode()
    qirrunner.run_bytes(data, shots=shots, rng_seed=1, output_fn=fragments.append)
    records = []
    for line in "".join(map(str, fragments)).splitlines():
        tag, *fields = line.split("\t")
        if tag == "START":
            records.append([])
        elif tag == "OUTPUT":
            records[-1].append(tuple(fields))
    return records


def qirrunner_counts(qir, shots):
    def registers(shot):
        found = []
        for kind, value, *_ in shot:
            if kind == "ARRAY":
                found.append([])
            elif kind in ("RESULT", "BOOL"):
                found[-1].append(value in ("1", "true"))
        return found

    return Counter(_key(registers(shot)) for shot in qirrunner_records(qir, shots))


def qdk_counts(text, shots):
    from qdk.simulation import run_qir

    def registers(shot):
        arrays = shot if isinstance(shot, tuple) else [shot]
        return [[str(item) in ("One", "True") for item in array] for array in arrays]

    return Counter(_key(registers(shot)) for shot in run_qir(text, shots=shots, seed=1, type="cpu"))


def _key(registers):
    """As Qiskit keys its counts."""
    return " ".join("".join("01"[bit] for bit in bits) for bits in registers)[::-1]
