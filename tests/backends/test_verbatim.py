"""What is verbatim reaches each vendor so."""

import pytest

import ketway
from support.standins.account import account_at, stand_in

H2, CEPHEUS, *_ = stand_in("azure").machines


def program(gates, qubit=0):
    return ketway.loads(f"{gates} bit c = measure ${qubit};")


def boxed(gates, qubit=0):
    return program(f"\n#pragma braket verbatim\nbox {{ {gates} }}", qubit)


def sent(account, circuit, name, **options):
    ketway.run(circuit, f"{account.server.vendor}:{name}", shots=100, **options)
    return list(account.server.tasks.values())[-1]


def test_quantinuum_is_told_not_to_optimise_only_what_is_verbatim(monkeypatch):
    gates = "rx(0.5) $0; rx(-0.5) $0;"
    with account_at("azure", monkeypatch) as account:
        for circuit, options in (boxed(gates), {}), (program(gates), {"verbatim": True}):
            task = sent(account, circuit, H2, **options)
            assert task.request.input_params["no-opt"] is True
            text = account.server.blobs[f"job-{task.key}/inputData"].decode()
            assert text.count("call void @__quantum__qis__rx__body") == 2
        assert "no-opt" not in sent(account, program(gates), H2).request.input_params


def test_a_target_that_always_compiles_again_is_refused(monkeypatch):
    with account_at("azure", monkeypatch) as account:
        with pytest.raises(ketway.KetwayError, match="cannot run one verbatim"):
            sent(account, boxed("rz(0.5) $0;"), CEPHEUS)
        assert not account.server.tasks


@pytest.mark.parametrize(
    ("vendor", "maker", "gate"), [("ionq", "", "gpi(0.0)"), ("braket", "garnet", "prx(pi, 0)")]
)
def test_gates_that_cancel_arrive(monkeypatch, vendor, maker, gate):
    name = next(name for name in stand_in(vendor).machines if maker in name.lower())
    gates = f"{gate} $1;" * 4
    with account_at(vendor, monkeypatch) as account:
        for circuit, options in (boxed(gates, 1), {}), (program(gates, 1), {"verbatim": True}):
            request = str(sent(account, circuit, name, **options).request)
            assert request.count({"ionq": "'gpi'", "braket": "prx(3.14"}[vendor]) == 4
