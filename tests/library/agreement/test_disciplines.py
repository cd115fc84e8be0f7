"""Every discipline against the simulator: overall, by class and by size."""

import math
import warnings

import numpy as np
import pytest

import queuebook as qb
from queuebook.simulation.engine.state import DISCIPLINES
from tests.library.agreement import rule
from tests.library.agreement.rule import assert_agree, mean, poisson

# Every size is an atom, and two classes share one, so that the rule for ties matters.
RATES = [0.2, 0.15, 0.1]
SERVICES = [qb.Discrete([0.5, 2], [0.6, 0.4]), qb.Deterministic(2), qb.Discrete([1, 3], [0.8, 0.2])]
SLOPES = [5, 1, 2]
BY_CLASS = ["hol", "dynamic-hol", "preemptive-hol"]
WITH_A_FORMULA = [name for name in DISCIPLINES if name not in ("rr", "wfq")]
MEANS = [name for name in rule.MEANS if name not in ("mean_work", "wait_probability")]
TIMES = ["mean_wait", "mean_response"]


def model_and_run(rates, services, discipline, slopes, seed, customers=400_000):
    options = {"discipline": discipline, "slopes": slopes if discipline == "dynamic-hol" else None}
    run = qb.simulate(poisson(rates), services, customers=customers, seed=seed, **options)
    return qb.PriorityMG1(rates, services, **options), run


@pytest.mark.parametrize("discipline", WITH_A_FORMULA)
def test_three_classes(discipline, seed):
    model, run = model_and_run(RATES, SERVICES, discipline, SLOPES, seed, 300_000)
    rule.assert_measures_agree(model, run, [*MEANS, "mean_work"])
    for own, seen in zip(model.classes, run.classes, strict=True):
        # Averages over time cost a pass over the run for each class, so two disciplines stand in.
        rule.assert_measures_agree(own, seen, MEANS if discipline in ("hol", "srpt") else TIMES)
        sizes = own.service.atoms[0]
        assert_agree(own.mean_response_given(sizes), seen.mean_response_given(sizes), "by size")
    if discipline not in BY_CLASS:
        assert_agree(model.mean_response_given(2), run.mean_response_given(2), "all, by size")
    weights = np.array([own.load / own.arrival_rate for own in model.classes]) * sum(RATES)
    assert_agree(model.load_weighted_wait, mean(weights[run.labels] * run.waits))


@pytest.mark.parametrize("discipline", [name for name in WITH_A_FORMULA if name not in BY_CLASS])
def test_continuous_sizes(discipline, seed):
    service = qb.Weibull(0.9, mean=2)
    model = qb.MG1(0.25, service, discipline=discipline)
    run = qb.simulate(poisson(0.25), service, discipline=discipline, customers=400_000, seed=seed)
    rule.assert_measures_agree(model, run, TIMES)
    for low, high in (0, 1), (1, 3), (3, math.inf):
        sizes = service.quantile(
            service.cdf(low) + np.linspace(0, 1, 401)[1::2] * (service.cdf(high) - service.cdf(low))
        )
        exact = model.mean_response_given(sizes).mean()  # the midpoint rule over the band
        assert_agree(exact, run.mean_response_given((low, high)), f"sizes from {low}")
    if discipline == "sjf":
        assert_agree(model.wait_probability, run.wait_probability)


def test_round_robin_lies_between_fifo_and_sharing(seed):
    service = qb.Discrete([1, 5], [0.8, 0.2])
    for quantum, limit in (5, "fifo"), (0.02, "ps"):
        options = {"discipline": "rr", "quantum": quantum, "customers": 40_000, "seed": seed}
        run = qb.simulate(poisson(0.2), service, **options)
        exact = qb.MG1(0.2, service, discipline=limit).mean_response_given([1, 5])
        assert_agree(exact, run.mean_response_given([1, 5]), limit)


def test_weighted_fair_queueing_keeps_the_conservation_law(seed):
    # With equal sizes, an order that looks at sizes can gain nothing by it.
    service, options = qb.Deterministic(1.5), {"weights": [3, 1, 2], "customers": 200_000}
    run = qb.simulate(poisson(RATES), service, discipline="wfq", seed=seed, **options)
    rule.assert_measures_agree(qb.PriorityMG1(RATES, service), run, [*MEANS, "mean_work"])


@pytest.mark.parametrize("discipline", [*BY_CLASS, "sjf", "preemptive-sjf", "srpt", "las"])
def test_overload(discipline, seed):
    warnings.simplefilter("ignore", qb.UnstableRunWarning)
    services = [qb.Discrete([0.5, 1], [0.5, 0.5]), qb.Discrete([2, 3], [0.5, 0.5]), SERVICES[2]]
    model, run = model_and_run([0.3, 0.4, 0.1], services, discipline, [5, 2, 1], seed, 220_000)
    for own, seen in zip(model.classes, run.classes, strict=True):
        if own.throughput > 0:
            rule.assert_measures_agree(own, seen, ["throughput", "utilization"])
        else:
            assert seen.throughput.value < 0.001 * own.arrival_rate
        if math.isfinite(own.mean_wait):
            rule.assert_measures_agree(own, seen, MEANS)
        else:
            assert seen.mean_wait.value > 1000
    assert math.isinf(model.classes[1].mean_wait)
    assert math.isinf(model.classes[0].mean_wait) == (discipline == "dynamic-hol")


@pytest.mark.parametrize("preemption", ["resume", "repeat"])
def test_completion_times(preemption, seed):
    rates, options = [0.15, 0.08, 0.05], {"discipline": "preemptive-hol", "preemption": preemption}
    run = qb.simulate(poisson(rates), SERVICES, customers=200_000, seed=seed, **options)
    exact = qb.mean_completion_times(rates, SERVICES, preemption=preemption)
    for time, seen in zip(exact, run.classes, strict=True):
        assert_agree(time, mean(seen.departures - seen.starts))


def test_slopes_give_the_waits_asked_for(seed):
    slopes = qb.slopes_for_waits(RATES, SERVICES, [1.2, 1.8])
    _, run = model_and_run(RATES, SERVICES, "dynamic-hol", slopes, seed)
    assert_agree(1.2, run.classes[0].mean_wait)
    assert_agree(1.8, run.classes[1].mean_wait)


def test_the_c_mu_order_costs_least(seed):
    costs, services = np.array([3, 2]), [qb.Exponential(mean=3), qb.Exponential(mean=0.5)]

    def cost(order):
        run = qb.simulate(
            poisson([0.2, 0.2]), [services[i] for i in order], 1, None, "hol", seed=seed
        )
        return mean(costs[order][run.labels] * run.waits)

    best = qb.c_mu_order(costs, services)
    assert cost(best).high < cost(best[::-1]).low
