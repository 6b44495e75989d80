"""A share of what benchmarks/jobs.py does."""

import pytest

from support.forks import Forks
from support.job_campaign import Campaign


@pytest.fixture(scope="module")
def campaign():
    with Forks() as forks:
        yield Campaign(forks)


@pytest.mark.parametrize("seed", range(8))
def test_amid_faults_no_job_is_lost_and_none_is_created_twice(campaign, seed):
    campaign.run(seed)


@pytest.mark.parametrize("harm", ["kill", "full disk"])
def test_a_job_survives_harm_at_each_step_of_its_submission(campaign, harm):
    states = campaign.harm_each_step("ionq", harm)

    # A full disk stops no request on its way, so the task is always found.
    assert set(states) == {"not recorded", "unsent", "done", *["unknown"] * (harm == "kill")}
