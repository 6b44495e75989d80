"""The number of threads follows KETWAY_THREADS, and changes no byte of a result.

Each compilation has a process of its own, in which count_threads.cpp sees every thread start.
"""

import json
import os
import random
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pytest

from support.compiled import circuit_of, random_steps

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("c++"), reason="counts threads by LD_PRELOAD"
)

SCRIPT = """
import ctypes, json, os, sys
import ketway
source, device, cores = json.load(sys.stdin)
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
circuit, device = ketway.loads(source), ketway.Device.load(device)
take_most_threads = ctypes.CDLL(None).take_most_threads
take_most_threads()
result = ketway.compile(circuit, device, seed=5)
json.dump([take_most_threads(), result.circuit.to_qasm3()], sys.stdout)
"""


def source_of(width: int, length: int, family: str) -> str:
    return circuit_of(width, random_steps(random.Random(0), width, length, family)).to_qasm3()


SMALL = (source_of(8, 25, "logic"), "heavy-hex")
CASES = {
    "layout trials": SMALL,
    "Pauli networks": (source_of(5, 60, "clifford+t"), "full"),
    "windows": (source_of(12, 500, "logic"), "square"),
}
"""Between them, they give several jobs to every use of `in_parallel`."""


class Outcome(NamedTuple):
    threads: int
    text: str


@pytest.fixture(scope="module")
def counter(tmp_path_factory: pytest.TempPathFactory) -> Path:
    library = tmp_path_factory.mktemp("threads") / "count_threads.so"
    source = Path(__file__).with_name("count_threads.cpp")
    subprocess.run(["c++", "-shared", "-fPIC", source, "-o", library, "-ldl"], check=True)
    return library


def compiled(counter: Path, case: Sequence[str], threads: str | None, cores: int = 2) -> Outcome:
    environment = {name: value for name, value in os.environ.items() if name != "KETWAY_THREADS"}
    # OpenBLAS would start threads of its own whenever it is first imported.
    environment["OPENBLAS_NUM_THREADS"] = "1"
    environment["LD_PRELOAD"] = f"{environment.get('LD_PRELOAD', '')} {counter}"
    if threads is not None:
        environment["KETWAY_THREADS"] = threads
    request = json.dumps([*case, cores])
    command = [sys.executable, "-c", SCRIPT]
    answer = subprocess.check_output(command, input=request, env=environment, text=True)
    return Outcome(*json.loads(answer))


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_result_is_the_same_with_1_2_and_7_threads(counter: Path, case: Sequence[str]) -> None:
    outcomes = [compiled(counter, case, threads) for threads in ("1", "2", "7")]

    assert [outcome.threads for outcome in outcomes] == [1, 2, 7]
    assert len({outcome.text for outcome in outcomes}) == 1


@pytest.mark.parametrize("cores", [1, 2])
def test_by_default_there_is_a_thread_for_each_usable_core(counter: Path, cores: int) -> None:
    usable = min(cores, len(os.sched_getaffinity(0)))

    assert compiled(counter, SMALL, None, cores).threads == usable


@pytest.mark.parametrize("value", ["", "0", "-3", "3.5", "3x", "many"])
def test_a_value_that_is_not_a_positive_whole_number_is_ignored(counter: Path, value: str) -> None:
    usable = min(2, len(os.sched_getaffinity(0)))

    assert compiled(counter, SMALL, value).threads == usable
