"""Another party's adapter, for a vendor that lives in memory and does as a test tells it."""

import json
from dataclasses import dataclass, field, replace

from ketway import Device
from ketway.vendor import Listing, Machine, Payload, Status, Vendor

DEVICE = replace(
    Device.load("line:6"),
    name="acme:one",
    dead=frozenset([0]),
    errors={("cz", ()): 0.1, ("measure", (0,)): 0.5, ("measure", ()): 0.02},
)


@dataclass
class Service:
    machine: Machine = field(default_factory=lambda: Machine(device=DEVICE, max_shots=1000))
    tasks: list[Payload] = field(default_factory=list)
    """A task's id is its index."""
    states: dict[int, str | None] = field(default_factory=dict)
    """Of the tasks that are not done."""
    calls: list[str] = field(default_factory=list)
    before: dict[str, list] = field(default_factory=dict)
    """By method, what each of the next calls meets: an error, a function to call, or None."""
    after: dict[str, list] = field(default_factory=dict)
    """Likewise, once the call has had its effect."""

    def serve(self, method, act):
        self.calls.append(method)
        _meet(self.before.get(method))
        answer = act()
        _meet(self.after.get(method))
        return answer


def _meet(script):
    if script and (event := script.pop(0)):
        if isinstance(event, BaseException):
            raise event
        event()


class AcmeVendor(Vendor):
    packages = ("acme-ketway",)
    service: Service

    def listings(self):
        return self.service.serve("listings", lambda: [Listing(name="one", qubits=5, status="up")])

    def describe(self, name):
        return self.service.serve("describe", lambda: self.service.machine)

    def write(self, circuit, machine, *, key, shots):
        bits = sum(register.type.bits for register in circuit.bit_registers)
        return Payload(key=key, shots=shots, body=circuit.to_qasm3(), notes={"bits": bits})

    def send(self, payload):
        def create():
            self.service.tasks.append(payload)
            return str(len(self.service.tasks) - 1)

        return self.service.serve("send", create)

    def find(self, payload, since):
        ids = (str(n) for n, task in enumerate(self.service.tasks) if task.key == payload.key)
        return self.service.serve("find", lambda: next(ids, None))

    def status(self, task):
        state = self.service.serve("status", lambda: self.service.states.get(int(task), "done"))
        return Status(state, f"acme says {state}")

    def fetch(self, task):
        """In task n, every shot has only bit n set."""
        payload = self.service.tasks[int(task)]
        outcome = "".join("01"[bit == int(task)] for bit in range(payload.notes["bits"]))
        return self.service.serve("fetch", lambda: json.dumps({outcome: payload.shots}))

    def read(self, result, payload):
        return json.loads(result)

    def cancel(self, task):
        self.service.serve("cancel", lambda: self.service.states.update({int(task): "cancelled"}))
