import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from support.projects import BELL, configure, contents, tally, write

NODE = Path(__file__).parents[2] / "support" / "dask_node.py"
START = "from ketway import builder as qb\nimport os, signal, time\n"
MAIN = "def main(q: qb.Qubit): qb.h(q)\n"

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


@pytest.fixture
def start():
    """Starts a Python process, and ends it with the test."""
    with ExitStack() as stack:

        def call(*arguments, **options):
            command = [sys.executable, *arguments]
            options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
            process = stack.enter_context(subprocess.Popen(command, **options))
            stack.callback(process.kill)
            return process

        yield call


@pytest.fixture
def node(start, tmp_path, tmp_path_factory):
    def call(*arguments):
        elsewhere = tmp_path_factory.mktemp("node")
        process = start(NODE, tmp_path, *arguments, cwd=elsewhere, stderr=subprocess.DEVNULL)
        return process, process.stdout.readline().strip()

    return call


def test_a_worker_that_dies_stops_no_other(ketway):
    write({"killed.py": START + "os.kill(os.getpid(), signal.SIGKILL)"})
    write({"exits.py": START + "os._exit(3)"})
    configure(sources=["*.py", "ghz.qasm"])

    result = ketway("build -j 1")

    assert result.stderr.splitlines()[:2] == [
        "exits.py: error: the worker ended with status 3, and gave no result",
        "killed.py: error: the worker was ended by signal 9",
    ]
    assert result.exit_code == 1
    assert "line-4/ghz.qasm" in contents()


def test_programs_are_read_at_the_same_time_and_do_not_share_modules(ketway):
    for own, other in "ab", "ba":
        meet = f"""import helper
assert helper.NAME == "{own}"
open("{own}.here", "w").close()
assert any(os.path.exists("{other}.here") or time.sleep(0.05) for _ in range(600))
"""
        write({f"{own}/p.py": START + meet + MAIN, f"{own}/helper.py": f"NAME = '{own}'"})
    configure(sources=["*/p.py"])

    assert ketway("build -j 2").exit_code == 0
    assert ketway("build -j 1 --no-cache").exit_code == 0


@pytest.mark.parametrize("ending", ["Ctrl-C", "kill"])
def test_an_interrupted_build_leaves_no_process_and_no_file(ketway, start, ending):
    write({"slow.py": START + "print('started')\ntime.sleep(300)"})
    configure(sources=["ghz.qasm", "slow.py"])
    build = start("-m", "ketway", "build", start_new_session=True)
    assert build.stderr.readline() == "started\n"
    children = psutil.Process(build.pid).children(recursive=True)

    os.killpg(build.pid, signal.SIGINT) if ending == "Ctrl-C" else build.kill()

    # Every child holds these pipes, so they close only when all have ended.
    assert build.communicate(timeout=60) == ("", "\nAborted!\n" if ending == "Ctrl-C" else "")
    assert children
    assert not Path("build").exists()


def test_a_cluster_that_loses_a_worker_gives_the_same_bytes(ketway, start, node):
    write({f"{n}.qasm": f'include "lib.inc";\nrx(0.{n}) q[0];' for n in range(1, 7)})
    write({"lib.inc": BELL, "p.py": START + "import helper\n" + MAIN, "helper.py": ""})
    write({"lab.toml": 'name = "lab"\nqubits = 3\ngates = ["cx", "u"]\nedges = [[0, 2], [1, 2]]'})
    devices, formats = ["lab.toml", "heavy-hex"], ["qasm3", "qir"]
    configure(sources=["*.qasm", "p.py"], devices=devices, formats=formats, effort=2)
    local = ketway("build --no-cache")
    Path("build").rename("local")
    _, address = node("scheduler")
    victim, _ = node("stalling", address)
    node("worker", address)

    build = start("-m", "ketway", "build", "--scheduler", address)
    assert victim.stdout.readline().startswith("working")
    assert build.poll() is None
    victim.kill()

    assert build.communicate(timeout=120) == (local.stdout, local.stderr)
    assert tally(local) == "34 compiled, 0 from the cache, 34 written"
    assert contents() == contents("local")


def test_a_worker_of_another_version_and_a_lost_scheduler_are_clear_errors(ketway, start, node):
    configure()
    scheduler, address = node("scheduler")
    victim, _ = node("stalling", address)
    impatient = os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "5s"}
    waiting = start("-m", "ketway", "build", "--scheduler", address, env=impatient)
    assert victim.stdout.readline() == "working\n"
    _, older = node("older", address)

    refused = ketway(f"build --scheduler {address}")
    scheduler.kill()

    assert refused.stderr.startswith(f"error: the worker {older} has ketway 0.0.1 (")
    lost = "error: the scheduler was lost\nWhat was finished is in the cache.\n"
    assert waiting.communicate(timeout=120) == ("", lost)
    assert not Path("build").exists()


def test_a_scheduler_that_is_not_there_is_a_clear_error(ketway):
    import dask

    configure()
    with socket.socket() as unused, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        result = ketway(f"build --scheduler {address}")

    assert result.stderr.startswith(f"error: cannot reach a Dask scheduler at '{address}'")
