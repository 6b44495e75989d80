"""Braket's request for a task, with its dialect of OpenQASM, and its result."""

from __future__ import annotations

import json
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from ketway.backends.braket.machines import GATES_BY_MAKER
from ketway.backends.braket.names import maker_of, region_of
from ketway.backends.static import StaticProgram, apportion, select_bits, static_program, tally
from ketway.backends.vendor import Machine, Payload, Refused
from ketway.ir.circuit import Circuit

KEY_TAG = "ketway-key"
_FOLDER_VARIABLE = "AMZN_BRAKET_TASK_RESULTS_S3_URI"
_SAMPLE_FOLDER = "s3://amazon-braket-your-bucket/tasks"
_IDENTITIES = {"iqm": ["prx(0.0, 0.0)"], "rigetti": ["rz(0.0)"], "ionq": ["gpi(0.0)", "gpi(0.0)"]}


def write_task(circuit: Circuit, machine: Machine, key: str, shots: int) -> Payload:
    arn = machine.notes["arn"]
    program = static_program(circuit, "this machine on Braket", GATES_BY_MAKER[maker_of(arn)])
    action = {
        "braketSchemaHeader": {"name": "braket.ir.openqasm.program", "version": "1"},
        "source": "".join(f"{line}\n" for line in _lines(program, maker_of(arn))),
    }
    bucket, prefix = _folder(region_of(arn), _SAMPLE_FOLDER if "offline" in machine.notes else "")
    request = {
        "deviceArn": arn,
        "shots": shots,
        "outputS3Bucket": bucket,
        "outputS3KeyPrefix": prefix,
        "clientToken": key,
        "tags": {KEY_TAG: key},
        "action": json.dumps(action),
    }
    notes = {"sources": program.sources}
    return Payload(key=key, shots=shots, body=json.dumps(request), notes=notes)


def _folder(region: str, otherwise: str) -> tuple[str, str]:
    """The bucket and the prefix for results, from the variables that Braket's own SDK reads."""
    bucket = os.environ.get("AMZN_BRAKET_OUT_S3_BUCKET")
    uri = os.environ.get(_FOLDER_VARIABLE) or (f"s3://{bucket}" if bucket else otherwise)
    if match := re.fullmatch(r"s3://([a-z0-9][a-z0-9.-]{2,62})(?:/+(.*?)/*)?", uri.strip()):
        return match[1], match[2] or "tasks"
    raise Refused(
        f"'{uri}' is not a folder in S3" if uri else "Braket needs an S3 bucket for its results",
        hint=f"Set {_FOLDER_VARIABLE}={_SAMPLE_FOLDER}, with a bucket of yours in {region}.",
    )


def _lines(program: StaticProgram, maker: str) -> Iterator[str]:
    """One verbatim box that names every measured qubit, and then one register of results."""
    busy = set(program.gates.qubits.tolist())
    measured: Sequence[int] = program.measured
    if maker == "ionq":  # A chain of ions is read whole.
        measured = range(max(*busy, *measured, 0) + 1)
    yield from ("OPENQASM 3.0;", f"bit[{len(measured)}] b;", "#pragma braket verbatim", "box {")
    for gate, qubits, angles in program.gates:
        arguments = f"({', '.join(map(repr, angles))})" if angles else ""
        yield f"{gate.name}{arguments} {', '.join(f'${qubit}' for qubit in qubits)};"
    yield from (f"{gate} ${q};" for q in measured if q not in busy for gate in _IDENTITIES[maker])
    yield "}"
    yield from (f"b[{index}] = measure ${qubit};" for index, qubit in enumerate(measured))


def outcomes(result: str, payload: Payload) -> Counter[str]:
    """`result` is a JSON object with the task's `numSuccessfulShots` and its file of `results`."""
    fetched = json.loads(result)
    results, shots = fetched["results"], fetched["numSuccessfulShots"]
    qubits, sources = results["measuredQubits"], payload.notes["sources"]
    if rows := results.get("measurements"):
        return tally(select_bits(Counter(map(tuple, rows)).items(), qubits, sources))
    chances = select_bits(results["measurementProbabilities"].items(), qubits, sources)
    return apportion(chances, payload.shots if shots is None else shots)
