"""Short jobs at large clock readings, such as Unix times."""

import numpy as np
import pytest

import queuebook as qb
from tests.library.simulation.cases import DISCIPLINES, as_arguments, random_case

UNIX = 1.7e9


def exactly(values):
    return pytest.approx(values, rel=1e-9, abs=0, nan_ok=True)


@pytest.mark.parametrize("size", [1e-3, 1e-6, 1e-9])
@pytest.mark.parametrize("time", [UNIX, 1000 * UNIX])
def test_short_jobs_wait_for_each_other(time, size):
    run = qb.replay([time] * 3, [size] * 3)
    assert run.waits == exactly([0, size, 2 * size])
    assert run.responses == exactly([size, 2 * size, 3 * size])
    assert run.mean_response.value == exactly(2 * size)
    assert run.wait_probability.value == exactly(2 / 3)


def test_so_they_do_in_a_trace_that_starts_at_0():
    run = qb.replay([0, UNIX, UNIX, UNIX, 2 * UNIX, 2 * UNIX], 1e-6)
    assert run.waits == exactly([0, 0, 1e-6, 2e-6, 0, 1e-6])


def test_so_do_a_few_among_many_long_ones():
    run = qb.replay(UNIX + np.r_[0, 0, 0, 100 * np.arange(1, 1000)], [1e-6] * 3 + [60] * 999)
    assert run.waits[:4] == exactly([0, 1e-6, 2e-6, 0])


def test_a_short_quantum():
    far, near = (qb.replay([t, t], [5, 5], discipline="rr", quantum=1e-4) for t in (UNIX, 0))
    assert far.waits == exactly(near.waits)


def test_decimal_times_still_tie():
    arrivals = [float(f"1700000000.{tenths}") for tenths in range(10)]
    assert qb.replay(arrivals, 0.1, capacity=1).served.all()


@pytest.mark.parametrize("discipline", DISCIPLINES)
def test_a_trace_fares_the_same_later_and_in_smaller_units(discipline):
    """Breakdowns, vacations and residents are left out: they would run from time 0."""
    unit, compared = 2.0**-10, 0
    for seed in range(60):
        arrivals, sizes, labels, options = random_case(discipline, seed)
        if options.keys() & {"breakdowns", "vacation", "residents"}:
            continue
        arrivals, sizes = np.array(arrivals, float), np.array(sizes, float)
        near = qb.replay(arrivals, sizes, classes=labels, seed=1, **as_arguments(options))
        for name in options.keys() & {"quantum", "retry_delay"}:
            options[name] *= unit
        if "patience" in options:
            options["patience"] = [one and one * unit for one in options["patience"]]
        far = qb.replay(
            2**31 + arrivals * unit, sizes * unit, classes=labels, seed=1, **as_arguments(options)
        )
        assert far.fates.tolist() == near.fates.tolist(), seed
        for name in "waits", "responses":
            np.testing.assert_allclose(getattr(far, name) / unit, getattr(near, name), atol=1e-9)
        areas = [run.mean_in_system.value * run.window[1] for run in (far, near)]
        assert areas[0] / unit == pytest.approx(areas[1], rel=1e-3, nan_ok=True)
        compared += 1
    assert compared > 10


@pytest.mark.parametrize("sources", [None, 1])
def test_very_light_traffic_keeps_its_service_times(sources):
    gaps, service = qb.Exponential(mean=1e9), qb.Exponential(mean=1e-6)
    run = qb.simulate(gaps, service, customers=1000, sources=sources, seed=1)
    assert run.responses == exactly(run.sizes)


def test_so_does_a_tandem():
    line = qb.tandem(qb.Exponential(mean=1e9), [qb.Exponential(mean=1e-6)] * 2, 1000, seed=1)
    assert line.responses == pytest.approx(sum(run.sizes for run in line.stations), rel=1e-6, abs=0)
