"""Drives an adapter by hand against its stand-in, with no gateway between them."""

import uuid
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import ketway
from ketway.backends.catalogue import find_vendor
from support.standins import stand_in

FLIP = "qubit[2] q; bit[2] c; x q[0]; c = measure q;"
"""Its one outcome is "10"."""


class Account:
    def __init__(self, server):
        self.server = server
        self.adapter = find_vendor(server.vendor)

    def write(self, text=FLIP, machine=None, shots=100):
        """The payload for a program, on a `Machine` or the one of this name."""
        if machine is None or isinstance(machine, str):
            machine = self.adapter.describe(machine or self.server.machines[0])
        program = ketway.loads(f'include "stdgates.inc";\n{text}')
        circuit = ketway.compile(program, machine.device, effort=1).circuit
        return self.adapter.write(circuit, machine, key=str(uuid.uuid4()), shots=shots)

    def run(self, text=FLIP, machine=None, shots=100):
        """Shots by outcome, with bit 0 of the first register leftmost."""
        payload = self.write(text, machine, shots)
        task = self.adapter.send(payload)
        assert self.adapter.status(task).state == "done"
        return dict(self.adapter.read(self.adapter.fetch(task), payload))

    def find(self, payload):
        return self.adapter.find(payload, datetime.now(UTC) - timedelta(days=1))


@contextmanager
def account_at(vendor, monkeypatch):
    with stand_in(vendor)() as server:
        for name, value in server.environment().items():
            monkeypatch.setenv(name, value)
        yield Account(server)
