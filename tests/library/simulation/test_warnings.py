"""An interval that cannot be trusted comes with a warning, and one that can does not."""

import math
import re
import warnings

import numpy as np
import pytest

import queuebook as qb

pytestmark = pytest.mark.filterwarnings("error")

UNIT = qb.Exponential(mean=1)
LOGNORMAL = qb.Lognormal(mean=1, scv=10)
H2 = qb.Hyperexponential.fit(mean=1, scv=10)


def simulate(load, service=UNIT, seed=1, **options):
    return qb.simulate(qb.Exponential(mean=1 / load), service, seed=seed, **options)


def read(run, measure):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return getattr(run, measure), [str(one.message) for one in caught]


POOR_COVERAGE = {
    "high load": (0.95, UNIT, None, "mean_wait"),
    "lognormal": (0.5, LOGNORMAL, None, "mean_wait"),
    "lognormal at a high load": (0.8, LOGNORMAL, None, "mean_response"),
    "Pareto": (0.5, qb.Pareto(2.5, mean=1), None, "mean_wait"),
    "rare loss": (0.8, H2, 130, "loss"),
}


@pytest.mark.parametrize("case", POOR_COVERAGE)
def test_few_runs_miss_in_silence(case):
    load, service, capacity, measure = POOR_COVERAGE[case]
    exact = getattr(qb.MG1(load, service, capacity), measure)
    results = [
        read(simulate(load, service, seed, capacity=capacity), measure) for seed in range(100)
    ]
    warned_of_misses = [bool(said) for estimate, said in results if not estimate.covers(exact)]
    assert len(warned_of_misses) > 8
    assert warned_of_misses.count(False) <= 8


@pytest.mark.parametrize("load", [0.01, 0.3, 0.8])
@pytest.mark.parametrize("discipline", ["fifo", "lifo", "ps", "srpt"])
def test_mm1_up_to_a_load_of_80_percent_does_not_warn(load, discipline):
    for seed in range(8):
        run = simulate(load, seed=seed, discipline=discipline)
        assert "short" not in repr(run)
        assert run.variance_wait.half_width > 0
        assert run.pmf(range(100)).half_width[0] > 0


@pytest.mark.parametrize(
    ("load", "service", "capacity", "measure", "reason"),
    [
        (0.95, UNIT, None, "mean_wait", "changes too slowly"),
        (0.8, H2, 130, "loss", r"in only \d+ of 20 batches"),
    ],
)
def test_the_length_that_a_warning_asks_for_is_enough(load, service, capacity, measure, reason):
    _, (message,) = read(simulate(load, service, 6, capacity=capacity), measure)
    assert re.search(reason, message)
    asked = int(re.search(r"Try ([\d,]+) customers", message)[1].replace(",", ""))
    assert 100_000 < asked <= 5_000_000
    _, said = read(simulate(load, service, 6, capacity=capacity, customers=asked), measure)
    assert not said


@pytest.mark.parametrize(
    ("options", "measure", "advice"),
    [
        ({"customers": 5}, "mean_wait", "Try 10,000 customers"),
        ({"service": LOGNORMAL}, "mean_wait", "Try 10,000,000 customers"),
        ({"capacity": 90, "customers": 2_000_000}, "loss", "too many for most computers"),
    ],
)
def test_the_advice_is_practical(options, measure, advice):
    assert advice in read(simulate(0.5, **options), measure)[1][0]


def test_a_heavy_tail_warns_only_for_what_it_decides():
    run = simulate(0.5, LOGNORMAL)
    for measure in "mean_wait", "mean_response", "mean_in_system", "variance_wait":
        assert "heavy tail" in read(run, measure)[1][0]
    assert run.wait_probability.covers(0.5)
    assert run.throughput.covers(0.5)


def test_large_values_warn_whatever_their_cause():
    run = simulate(0.5, breakdowns=(qb.Exponential(mean=10_000), qb.Exponential(mean=100)))
    assert "very large values" in read(run, "mean_wait")[1][0]


@pytest.mark.parametrize(
    ("options", "measure"),
    [
        ({"capacity": 50}, lambda run: run.loss),
        ({"patience": qb.Deterministic(100)}, lambda run: run.loss),
        ({"servers": 20}, lambda run: run.wait_probability),
        ({"servers": 20}, lambda run: run.mean_in_queue),
        ({}, lambda run: run.wait_tail(100)),
        ({}, lambda run: run.response_tail(100)),
        ({}, lambda run: run.pmf(50)),
        ({"capacity": 50}, lambda run: run.number_tail(49)),
    ],
)
def test_an_event_that_never_happened_warns(options, measure):
    with pytest.warns(qb.ShortRunWarning, match="never happened"):
        assert measure(simulate(0.5, **options)).value == 0


@pytest.mark.parametrize(
    ("options", "measure"),
    [
        ({}, lambda run: run.loss),
        ({"capacity": 2, "retries": math.inf, "retry_delay": UNIT}, lambda run: run.loss),
        ({"servers": math.inf}, lambda run: run.mean_wait),
        ({"servers": 2, "capacity": 2}, lambda run: run.wait_tail(0)),
        ({"capacity": 3}, lambda run: run.pmf(4)),
        ({"capacity": 3}, lambda run: run.pmf(3, seen_by="departures")),
        ({"sources": 3}, lambda run: run.number_tail(3)),
    ],
)
def test_an_impossible_event_is_exactly_0(options, measure):
    estimate = measure(simulate(0.5, **options))
    assert (estimate.value, estimate.half_width) == (0, 0)


def test_rare_entries_of_an_array_have_no_interval():
    shares = simulate(0.5, capacity=40).pmf([1, 15, 40, 41])
    assert np.isnan(shares.half_width).tolist() == [False, True, True, False]


def test_nor_has_a_rare_event_in_a_trace_or_a_series():
    run = simulate(0.5)
    trace = qb.replay(run.arrivals, run.sizes, capacity=13)
    assert trace.mean_wait.half_width > 0
    assert math.isnan(trace.loss.half_width)
    assert math.isnan(qb.batch_means(1.0 * ~trace.served).half_width)


def test_a_tandem_warns_for_an_early_station():
    gaps = qb.Exponential(mean=2)
    assert "heavy" in read(qb.tandem(gaps, [LOGNORMAL, UNIT], seed=1), "mean_response")[1][0]
    line = qb.tandem(gaps, [{"service": UNIT, "capacity": 50}, UNIT], seed=1)
    assert "never happened" in read(line, "loss")[1][0]
    assert qb.tandem(gaps, [UNIT, UNIT], seed=1).loss.high == 0
