"""M/G/1 with its buffers, vacations and busy periods, and GI/M/1, against the simulator."""

import numpy as np
import pytest
from scipy import stats

import queuebook as qb
from tests.library.agreement import rule
from tests.library.agreement.rule import MEANS, VARIANCES, assert_agree, mean, poisson, variance

ATOMS = qb.Discrete([2, 4, 0.2], [0.3, 0.5, 0.2])
SMOOTH = qb.Gamma(2.5, mean=2)
AWAY = qb.Uniform(1, 4)
NUMBER_VARIANCES = ("variance_in_system", "variance_in_queue")


def simulate(model, seed, customers):
    return qb.simulate(
        poisson(model.arrival_rate),
        model.service,
        capacity=model.capacity,
        vacation=model.vacation,
        discipline=model.discipline,
        customers=customers,
        seed=seed,
    )


def assert_time_variances_agree(model, seed):
    """They settle slowly, and a long run is cheap if nothing is averaged over time."""
    run = simulate(model, seed, 1_200_000)
    rule.assert_measures_agree(model, run, ["variance_wait", "variance_response"])


FIFO = {
    "fixed": qb.MG1(0.25, qb.Deterministic(2)),
    "atoms": qb.MG1(0.2, ATOMS),
    "from scipy": qb.MG1(1, stats.triang(0.3)),
    "vacations": qb.MG1(0.25, SMOOTH, vacation=AWAY),
}


@pytest.mark.parametrize("name", FIFO)
def test_fifo(name, seed):
    model = FIFO[name]
    run = simulate(model, seed, 600_000)
    rule.assert_measures_agree(model, run, MEANS + VARIANCES)
    rule.assert_numbers_agree(model, run)
    rule.assert_waits_agree(model, run)
    rule.assert_responses_agree(model, run)
    assert_agree(model.wait_transform(0.4), mean(np.exp(-0.4 * run.waits)))


@pytest.mark.parametrize("vacation", [None, AWAY], ids=["plain", "vacations"])
@pytest.mark.parametrize("discipline", ["lifo", "random"])
def test_other_orders(discipline, vacation, seed):
    model = qb.MG1(0.2, SMOOTH, vacation=vacation, discipline=discipline)
    assert_time_variances_agree(model, seed)
    run = simulate(model, seed, 200_000)
    rule.assert_measures_agree(model, run, [*MEANS, "variance_in_system"])
    rule.assert_numbers_agree(model, run)
    if discipline == "lifo":
        assert_agree(model.wait_transform(0.4), mean(np.exp(-0.4 * run.waits)))
        tail = qb.invert_laplace(lambda s: (1 - model.wait_transform(s)) / s, [1, 2])
        assert_agree(tail, run.wait_tail([1, 2]))


@pytest.mark.parametrize("discipline", ["ps", "preemptive-lifo"])
def test_disciplines_that_ignore_the_shape_of_service(discipline, seed):
    model = qb.MG1(0.16, ATOMS, discipline=discipline)
    if discipline == "preemptive-lifo":
        assert_time_variances_agree(model, seed)
    run = simulate(model, seed, 300_000)
    rule.assert_measures_agree(model, run, ["mean_in_system", "mean_work", "variance_in_system"])
    rule.assert_numbers_agree(model, run)


@pytest.mark.parametrize(
    ("discipline", "rate", "vacation"),
    [
        *[("fifo", rate, None) for rate in (0.3, 1 / ATOMS.mean, 0.6)],
        *[(order, 0.35, None) for order in ("lifo", "random", "ps", "preemptive-lifo")],
        *[(order, 0.35, AWAY) for order in ("fifo", "lifo", "random")],
    ],
    ids=str,
)
def test_finite_buffer(discipline, rate, vacation, seed):
    model = qb.MG1(rate, ATOMS, 3, vacation, discipline)
    run = simulate(model, seed, 300_000 if discipline == "preemptive-lifo" else 100_000)
    shares = discipline in ("ps", "preemptive-lifo")
    means = [name for name in MEANS if not (shares and name == "wait_probability")]
    rule.assert_measures_agree(model, run, [*means, *NUMBER_VARIANCES])
    rule.assert_numbers_agree(model, run)
    assert_agree(model.mean_response_given(ATOMS.values), run.mean_response_given(ATOMS.values))
    lengths, served, idle = busy_periods(run)
    assert_agree(model.busy_period.mean, mean(lengths))
    assert_agree(model.busy_period.mean_served, mean(served))
    assert_agree(model.busy_period.mean_idle, mean(idle))


def test_the_least_buffer_meets_its_target_and_one_less_does_not(seed):
    K = qb.MG1(0.25, ATOMS).capacity_needed(loss=0.03)
    enough, short = (simulate(qb.MG1(0.25, ATOMS, k), seed, 100_000).loss for k in (K, K - 1))
    assert enough.high < 0.03 < short.low


@pytest.mark.parametrize("capacity", [None, 3])
def test_the_residual_service_that_arrivals_find(capacity, seed):
    model = qb.MG1(0.25, ATOMS, capacity)
    run = simulate(model, seed, 200_000)
    starts, ends = run.starts[run.served], run.departures[run.served]
    last_begun = starts.searchsorted(run.arrivals[1:]) - 1
    assert_agree(model.mean_residual, mean(np.maximum(ends[last_begun] - run.arrivals[1:], 0)))


def busy_periods(run):
    """The lengths, the numbers served and the times between, counted from the first service."""
    starts, ends = np.sort(run.starts[run.served]), run.busy_periods[:, 1]
    first = starts.searchsorted(run.busy_periods[:, 0])
    return ends - starts[first], np.diff(first), starts[first][1:] - ends[:-1]


@pytest.mark.parametrize("vacation", [None, AWAY], ids=["plain", "vacations"])
def test_busy_periods(vacation, seed):
    model = qb.MG1(0.2, SMOOTH, vacation=vacation)
    lengths, served, idle = busy_periods(simulate(model, seed, 600_000))
    busy = model.busy_period
    assert_agree(busy.mean, mean(lengths))
    assert_agree(busy.variance, variance(lengths))
    assert_agree(busy.mean_served, mean(served))
    assert_agree(busy.variance_served, variance(served))
    assert_agree(busy.mean_idle, mean(idle))
    assert_agree(busy.transform(0.3), mean(np.exp(-0.3 * lengths)))


def test_the_chance_that_an_overloaded_busy_period_ends(seed):
    # Bursts of 60 arrivals, each to an empty system. One that keeps the server busy throughout
    # has built a backlog that it would hardly ever clear.
    rng, shape = np.random.default_rng(seed), (10_000, 60)
    arrivals = 1000 * np.arange(shape[0])[:, None] + rng.exponential(1, shape).cumsum(axis=1)
    run = qb.replay(arrivals.ravel(), SMOOTH.sample(arrivals.size, rng))
    ended = (run.found.reshape(shape)[:, 1:] == 0).any(axis=1)
    assert_agree(qb.MG1(1, SMOOTH).busy_period.end_probability, qb.confidence_interval(ended))


GAPS = {
    "fixed": qb.Deterministic(0.9),
    "batches": qb.Discrete([0, 2.5], [0.3, 0.7]),
    "heavy": qb.Pareto(2.5, mean=1),
}


@pytest.mark.parametrize("name", GAPS)
def test_gi_m_1(name, seed):
    model = qb.GM1(GAPS[name], 2)
    run = qb.simulate(GAPS[name], qb.Exponential(mean=0.5), customers=800_000, seed=seed)
    rule.assert_measures_agree(model, run, MEANS + VARIANCES)
    rule.assert_numbers_agree(model, run)
    rule.assert_waits_agree(model, run)
    rule.assert_responses_agree(model, run)
    assert_agree(model.mean_seen_by_arrivals, mean(run.found))
    assert_agree(model.sigma, mean(run.found > 0))
    size = run.sizes[run.sizes >= 0.7].mean()  # E[T | S] is linear in S
    assert_agree(model.mean_response_given(size), run.mean_response_given((0.7, np.inf)))


def test_the_approximations_where_they_are_exact(seed):
    gaps, service = poisson(0.25), qb.Exponential(mean=4.8)
    run = qb.simulate(gaps, SMOOTH, customers=400_000, seed=seed)
    assert_agree(qb.kingman(gaps, SMOOTH), run.mean_wait)
    run = qb.simulate(gaps, service, servers=2, customers=800_000, seed=seed)
    assert_agree(qb.allen_cunneen(gaps, service, 2), run.mean_wait)
