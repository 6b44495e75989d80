"""Small, invented machines, in documents that Braket's schemas have checked."""

import json

from braket.device_schema.ionq import IonqDeviceCapabilities
from braket.device_schema.iqm import IqmDeviceCapabilities
from braket.device_schema.rigetti import RigettiDeviceCapabilitiesV2

GARNET = "arn:aws:braket:eu-north-1::device/qpu/iqm/Garnet"
CEPHEUS = "arn:aws:braket:us-west-1::device/qpu/rigetti/Cepheus-1-108Q"
FORTE = "arn:aws:braket:us-east-1::device/qpu/ionq/Forte-1"
ARIA = "arn:aws:braket:us-east-1::device/qpu/ionq/Aria-1"

_PROGRAM = "braket.ir.openqasm.program"
_UNCALIBRATED = {"fidelity": 0.5, "standardError": 1.0}


def _document(schema, gates, qubits, edges, shots, **calibration):
    graph = {str(q): [str(a + b - q) for a, b in edges if q in (a, b)] for q in qubits}
    action = {"version": ["1"], "actionType": _PROGRAM, "supportedOperations": []}
    document = {
        "service": {"executionWindows": [], "shotsRange": shots},
        "action": {_PROGRAM: action | {"supportedPragmas": ["verbatim"]}},
        "deviceParameters": {},
        "paradigm": {
            "qubitCount": len(qubits),
            "nativeGateSet": gates,
            "connectivity": {
                "fullyConnected": not edges,
                "connectivityGraph": graph if edges else {},
            },
        },
    }
    return json.loads(schema.parse_obj(document | calibration).json())


def _figure(benchmark, fidelity, is_broken=False):
    figure = {"fidelityType": {"name": benchmark}, "fidelity": fidelity}
    return figure | _UNCALIBRATED if is_broken else figure


def _chip(schema, gates, qubits, edges, shots, broken=()):
    def of_qubit(q):
        return {
            "T1": {"value": (30 + q) * 1e-6, "unit": "S"},
            "T2": {"value": 10 + q, "unit": "us"},
            "oneQubitFidelity": [
                _figure("RANDOMIZED_BENCHMARKING", 0.9999, q in broken),
                _figure("SIMULTANEOUS_RANDOMIZED_BENCHMARKING", 0.999 - q * 1e-4, q in broken),
                _figure("READOUT_ERROR_0_TO_1", 0.01),
                _figure("READOUT", 0.98 - q * 1e-3),
            ],
        }

    def of_pair(a, b):
        benchmark = "INTERLEAVED_RANDOMIZED_BENCHMARKING"
        figures = {
            "Two_Qubit_Clifford": _figure(benchmark, 0.9999),
            "CZ": _figure(benchmark, 0.995 - a * 1e-3, (a, b) in broken),
        }
        return {"twoQubitGateFidelity": [f | {"gateName": name} for name, f in figures.items()]}

    standardized = {
        "oneQubitProperties": {str(q): of_qubit(q) for q in qubits},
        "twoQubitProperties": {f"{a}-{b}": of_pair(a, b) for a, b in edges},
    }
    return _document(schema, gates, qubits, edges, shots, standardized=standardized)


def _trap(entangler, qubits):
    provider = {
        "fidelity": {"1Q": {"mean": 0.9998}, "2Q": {"mean": 0.99}, "spam": {"mean": 0.995}},
        "timing": {"T1": 100, "T2": 1, "1Q": 1e-4, "2Q": 9e-4, "readout": 2e-4, "reset": 1e-4},
    }
    gates = ["GPI", "GPI2", entangler]
    return _document(
        IonqDeviceCapabilities, gates, range(qubits), [], [100, 5000], provider=provider
    )


def capabilities():
    """By ARN. IQM's qubits start at 1. Rigetti's lack 2, and 7 and the coupler 0-1 are broken."""
    return {
        GARNET: _chip(
            IqmDeviceCapabilities,
            ["cz", "prx", "cc_prx", "measure_ff", "barrier"],
            range(1, 8),
            [(1, 2), (1, 4), (2, 5), (3, 4), (4, 5), (5, 6), (6, 7)],
            [1, 20_000],
        ),
        CEPHEUS: _chip(
            RigettiDeviceCapabilitiesV2,
            ["rx", "rz", "cz", "barrier"],
            [0, 1, 3, 4, 5, 6, 7, 8],
            [(0, 1), (0, 3), (1, 4), (3, 4), (3, 6), (4, 5), (4, 7), (5, 8), (6, 7), (7, 8)],
            [10, 50_000],
            broken=[7, (0, 1)],
        ),
        FORTE: _trap("ZZ", 8),
        ARIA: _trap("MS", 7),
    }
