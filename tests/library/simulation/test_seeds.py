"""A seed gives the same run in every release. These totals were taken from release 0.1.0."""

import numpy as np
import pytest

import queuebook as qb
from tests.library.simulation.cases import DISCIPLINES

ONE, NINE = qb.Exponential(mean=1), qb.Exponential(mean=9)
FEATURES = {
    "sources": {"sources": [2, 1, 3], "residents": 1},
    "refusals": {"capacity": 6, "balking": [0, 0.1], "retries": 1, "retry_delay": ONE},
    "patience": {"patience": ONE, "discipline": "random", "input_speed": 5},
    "absences": {"vacation": ONE, "breakdowns": (NINE, ONE), "preemption": "abandon"},
}
CASES = {name: {"discipline": name, **own} for name, own in DISCIPLINES.items()} | FEATURES

TOTAL_RESPONSES = {
    "fifo": 177509.961959,
    "lifo": 179160.774134,
    "random": 178029.392392,
    "sjf": 126395.440123,
    "hol": 177696.305058,
    "dynamic-hol": 177576.644571,
    "wfq": 171657.344519,
    "preemptive-lifo": 176735.301483,
    "preemptive-hol": 178017.752720,
    "preemptive-sjf": 118845.638171,
    "srpt": 109369.472032,
    "rr": 177689.358679,
    "ps": 178024.591746,
    "las": 178128.742980,
    "sources": 152574.332046,
    "refusals": 100817.703328,
    "patience": 84382.715622,
    "absences": 224581.195035,
}


def total_response(options):
    gaps = [qb.Exponential(mean=mean) for mean in (1.5, 2, 2.5)]
    return np.nansum(qb.simulate(gaps, ONE, 2, customers=70_000, seed=1, **options).responses)


@pytest.mark.parametrize("case", CASES)
def test_a_seed_gives_the_released_run(case):
    assert total_response(CASES[case]) == pytest.approx(TOTAL_RESPONSES[case], rel=1e-10)
