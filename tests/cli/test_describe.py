"""The commands that describe a program or a device."""

import json


def test_count_as_json(ketway):
    found = json.loads(ketway("count ghz.qasm --json").stdout)

    assert (found["qubits"], found["gates"], found["by_name"]) == (3, 3, {"cx": 2, "h": 1})


def test_count_as_a_table(ketway):
    assert ketway("count ghz.qasm").stdout.splitlines() == [
        "qubits           3",
        "gates            3",
        "  cx             2",
        "  h              1",
        "two-qubit gates  2",
        "T count          0",
        "measurements     3",
        "resets           0",
    ]


def test_devices_lists_the_built_in_ones(ketway):
    rows = [" ".join(line.split()) for line in ketway("devices").stdout.splitlines()]

    assert "heavy-hex 133 150 cz rz sx x" in rows


def test_devices_describes_one(ketway):
    assert ketway("devices ring:4").stdout.splitlines() == [
        "name      ring:4",
        "qubits    4",
        "gates     cz rz sx x",
        "edges     4",
        "coupling  0-1 0-3 1-2 2-3",
    ]
