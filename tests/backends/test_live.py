import subprocess
import sys

import pytest

from support import smoke
from support.standins import STAND_INS
from support.standins.account import account_at


def test_one_paid_job_on_a_real_account(live_environment):
    """Only this child process is outside the guard that keeps tests on loopback."""
    command = [sys.executable, "-P", smoke.__file__, live_environment["KETWAY_LIVE_BACKEND"]]

    assert subprocess.run(command, env=live_environment).returncode == 0


@pytest.mark.parametrize("vendor", STAND_INS)
def test_the_smoke_test_pays_for_one_job(vendor, monkeypatch):
    with account_at(vendor, monkeypatch) as account:
        smoke.smoke_test(f"{vendor}:{account.server.machines[0]}")

    assert [task.shots for task in account.server.tasks.values()] == [smoke.SHOTS]
