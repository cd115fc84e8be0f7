"""Every discipline, with random combinations of features, against a plain exact simulator."""

import pytest

from tests.library.simulation.cases import DISCIPLINES, check_against_reference


@pytest.mark.parametrize("discipline", [name for name in DISCIPLINES if name != "random"])
def test_times_fates_and_paths(discipline):
    for seed in range(25):
        check_against_reference(discipline, seed)


@pytest.mark.parametrize("discipline", [name for name in DISCIPLINES if name != "random"])
def test_the_same_when_the_clock_restarts_at_every_arrival(discipline, monkeypatch):
    monkeypatch.setattr("queuebook.simulation.simulator.short_size_in", lambda *_: 1e-15)
    for seed in range(25, 40):
        check_against_reference(discipline, seed)
