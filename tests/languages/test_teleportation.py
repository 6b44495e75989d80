"""One protocol in the four source languages and in OpenQASM 3, from source to QIR."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ketway
from ketway import algebra
from ketway import builder as qb
from support.distributions import assert_drawn_from
from support.qir import qirrunner_counts

EXAMPLES = Path(__file__).parents[2] / "examples"
TILT = 2 * np.arcsin(0.8)
"""The angle of the message that reads 1 with probability 0.64."""
FIRST_TO_LAST = {"inputs": [0], "outputs": [2]}


def example(suffix):
    return (EXAMPLES / f"teleport.{suffix}").read_text(encoding="utf-8")


def quipper(message):
    near, far = qb.qubit(), qb.qubit()
    qb.h(near)
    qb.cx(near, far)
    qb.cx(message, near)
    qb.h(message)
    sign, parity = qb.measure((message, near))
    with qb.control(parity):
        qb.x(far)
    with qb.control(sign):
        qb.z(far)
    qb.discard(sign, parity)
    return far


def qimaera(message):
    bell = algebra.identity(2).h(0).cx(0, 1)
    send = algebra.identity(3).apply(bell, [1, 2]).cx(0, 1).h(0)
    sent, near, far = send(message, qb.qubit(), qb.qubit())
    sign, parity = qb.measure((sent, near))
    with qb.if_(sign):
        far = algebra.Z(far)
    with qb.if_(parity):
        far = algebra.X(far)
    qb.discard(sign, parity)
    return far


def built(teleport):
    def with_message():
        message = qb.qubit()
        qb.ry(TILT, message)
        return qb.measure(teleport(message))

    return qb.build(teleport, qb.Qubit), {}, qb.build(with_message)


def programs(language):
    """The protocol, its input and output, and a program that sends the message and measures it."""
    if language == "qml":
        return ketway.loads(example("qml"), entry="Teleport"), {}, ketway.loads(example("qml"))
    if language == "quapl":
        bare = example("apl").replace("qx 3 4", "q0").replace("2 measure correct", "correct")
        return ketway.loads(bare), FIRST_TO_LAST, ketway.loads(example("apl"))
    if language == "openqasm":
        text = example("qasm")
        bare = text.replace("ry(pi / 3) message;", "").replace("received = measure pair[1];", "")
        return ketway.loads(bare), FIRST_TO_LAST, ketway.loads(text.replace("pi / 3", f"{TILT}"))
    return built({"quipper": quipper, "qimaera": qimaera}[language])


def on_heavy_hex(circuit):
    return ketway.compile(circuit, ketway.Device.load("heavy-hex")).circuit


every_language = pytest.mark.parametrize(
    "language", ["quipper", "qimaera", "qml", "quapl", "openqasm"]
)


@every_language
def test_it_is_the_identity_channel_before_and_after_compiling(language):
    circuit, ports, _ = programs(language)
    compiled = on_heavy_hex(circuit)
    for form in circuit, compiled, ketway.loads(compiled.to_qasm3()):
        assert_allclose(ketway.channel(form, **ports), np.eye(4), atol=1e-9)


@every_language
def test_its_qir_delivers_the_message_on_qirrunner(language):
    *_, circuit = programs(language)
    for form in circuit, on_heavy_hex(circuit):
        counts = qirrunner_counts(form.to_qir(), shots=600)
        ones = sum(count for key, count in counts.items() if key.startswith("1"))
        assert_drawn_from({"0": 600 - ones, "1": ones}, {"0": 0.36, "1": 0.64})
