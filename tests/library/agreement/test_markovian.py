"""Markovian stations, and the formulas that size them, against the simulator."""

import math

import numpy as np
import pytest

import queuebook as qb
from tests.library.agreement import rule
from tests.library.agreement.rule import MEANS, assert_agree, mean, poisson

EXP = qb.Exponential(mean=0.5)  # not 1, which would hide a rate taken for a mean
H2 = qb.Hyperexponential([0.75, 0.25], means=[0.3, 1.1])
LOOP = qb.PhaseType([0.6, 0.4], [[-5, 3], [1, -3]])
CUSTOMERS = 300_000

# The model; then the rate of its gaps or think times, its service, and the simulator's options.
STATIONS = {
    "M/M/1": (qb.MMc(0.8, 2), 0.8, EXP, {"customers": 800_000}),
    "M/M/3": (qb.MMc(3.3, 2, 3), 3.3, EXP, {"servers": 3, "customers": 2_000_000}),
    "M/M/1/K at load 1": (qb.MMc(2, 2, 1, 4), 2, EXP, {"capacity": 4}),
    "M/M/3/K overloaded": (qb.MMc(8, 2, 3, 7), 8, EXP, {"servers": 3, "capacity": 7}),
    "M/M/2//J": (qb.FiniteSource(7, 1.25, 2, 2), 0.8, EXP, {"servers": 2, "sources": 7}),
    "M/M/2/K/J": (
        qb.FiniteSource(8, 1.25, 2, 2, capacity=4),
        *(0.8, EXP, {"servers": 2, "sources": 8, "capacity": 4}),
    ),
    "balking": (qb.Balking(4, 2), 4, EXP, {"balking": lambda n: n / (n + 1)}),
    "balking by a rule": (
        qb.Balking(6, 2, 2, join_probability=lambda n: 0.9 * 0.8**n, capacity=5),
        *(6, EXP, {"servers": 2, "capacity": 5, "balking": lambda n: 1 - 0.9 * 0.8**n}),
    ),
    "M/E3/2": (
        qb.MPHc(2.4, qb.Erlang(3, mean=0.5), 2),
        *(2.4, qb.Erlang(3, mean=0.5), {"servers": 2, "customers": 1_000_000}),
    ),
    "M/H2/3/K": (qb.MPHc(6, H2, 3, 7), 6, H2, {"servers": 3, "capacity": 7}),
    "M/PH/2/K": (qb.MPHc(4, LOOP, 2, 5), 4, LOOP, {"servers": 2, "capacity": 5}),
}


def simulate(rate, service, seed, customers=CUSTOMERS, **options):
    return qb.simulate(poisson(rate), service, customers=customers, seed=seed, **options)


def assert_station_agrees(model, run):
    rule.assert_measures_agree(model, run, [*MEANS, "variance_in_system", "variance_in_queue"])
    rule.assert_numbers_agree(model, run)
    rule.assert_waits_agree(model, run)
    # Under FIFO, E[T | S] is a straight line: over a band, it is its value at the mean size.
    size = run.sizes[run.admitted & (run.sizes >= 0.7)].mean()
    assert_agree(model.mean_response_given(size), run.mean_response_given((0.7, math.inf)))


@pytest.mark.parametrize("name", STATIONS)
def test_station(name, seed):
    model, rate, service, options = STATIONS[name]
    run = simulate(rate, service, seed, **options)
    assert_station_agrees(model, run)
    rule.assert_responses_agree(model, run)


@pytest.mark.parametrize(("rate", "servers", "patience"), [(6, 3, 0.4), (7, 2, 0.8)])
def test_erlang_a(rate, servers, patience, seed):
    run = simulate(rate, EXP, seed, servers=servers, patience=qb.Exponential(mean=patience))
    assert_station_agrees(qb.ErlangA(rate, 2, servers, patience), run)


@pytest.mark.parametrize("service", [EXP, qb.Uniform(0, 1)], ids=["exponential", "uniform"])
def test_infinitely_many_servers(service, seed):
    model, run = qb.MMInfinity(6, 2), simulate(6, service, seed, servers=math.inf)
    names = [name for name in MEANS if service is EXP or name != "mean_work"]
    rule.assert_measures_agree(model, run, [*names, "variance_in_system", "variance_in_queue"])
    rule.assert_numbers_agree(model, run)
    assert_agree(model.wait_tail(model.wait_quantile(0.9)), run.wait_tail(0))
    size = run.sizes[run.sizes >= 0.7].mean()
    assert_agree(model.mean_response_given(size), run.mean_response_given((0.7, math.inf)))
    if service is EXP:
        rule.assert_responses_agree(model, run)


def test_birth_and_death(seed):
    # Two servers, and a waiting request leaves at rate 1/2.
    model = qb.BirthDeath(5, lambda n: 2 * min(n, 2) + max(n - 2, 0) / 2, capacity=6)
    run = simulate(5, EXP, seed, servers=2, capacity=6, patience=qb.Exponential(mean=2))
    rule.assert_measures_agree(
        model, run, ["mean_in_system", "variance_in_system", "mean_response"]
    )
    rule.assert_numbers_agree(model, run)
    assert_agree(model.loss, mean(~run.admitted))
    assert_agree(1 / model.throughput, mean(np.diff(run.arrivals[run.admitted])))
    assert_agree(model.mean(lambda n: max(n - 2, 0)), run.mean_in_queue)
    assert_agree(model.probability(lambda n: n > 3), run.number_tail(3))


def test_a_chain_with_breakdowns(seed):
    def moves(state):
        n, up = state
        yield (n + 1, up), 1.2 * (n < 5)
        yield (n - 1, up), 2 * (up and n > 0)
        yield (n, not up), 1 / 4 if up else 1

    chain = qb.MarkovChain(moves, start=(0, True))
    run = simulate(1.2, EXP, seed, capacity=5, breakdowns=(poisson(1 / 4), poisson(1)))
    assert_agree(chain.mean(lambda state: state[0]), run.mean_in_system)
    assert_agree(chain.probability(lambda state: state[0] > 0 and state[1]), run.utilization)
    assert_agree(chain.pmf((5, True)) + chain.pmf((5, False)), run.loss)
    assert_agree(chain.stationary @ [n == 0 for n, _ in chain.states], run.pmf(0))


def test_a_chain_on_its_way_from_empty(seed):
    chain = qb.MarkovChain(lambda n: {n + 1: 3 * (n < 4), n - 1: 2 * (n > 0)}, start=0)
    times = np.array([0.3, 1, 2])
    # A trace of short bursts, so far apart that each finds the system empty.
    rng, bursts = np.random.default_rng(seed), 1000.0 * np.arange(20_000)
    arrivals = np.repeat(bursts, rng.poisson(3 * times[-1], len(bursts)))
    arrivals += rng.uniform(0, times[-1], len(arrivals))
    run = qb.replay(arrivals, rng.exponential(0.5, len(arrivals)), capacity=4)
    path = run.number_path
    numbers = path.values[path.times.searchsorted(bursts[:, None] + times, "right") - 1]
    assert_agree(chain.transient(times) @ chain.states, qb.confidence_interval(numbers))


@pytest.mark.parametrize("service", [EXP, qb.Deterministic(0.5)], ids=["exponential", "fixed"])
def test_erlang_b_and_engset_for_any_service(service, seed):
    assert_agree(qb.erlang_b(4, 3), simulate(6, service, seed, servers=4, capacity=4).loss)
    run = simulate(0.8, service, seed, servers=3, capacity=3, sources=8)
    assert_agree(qb.engset(8, 3, 0.4), run.loss)
    assert_agree(qb.engset(8, 3, 0.4, seen_by="time"), run.pmf(3))


def test_the_greatest_load_just_meets_its_target(seed):
    run = simulate(2 * qb.erlang_b_load(3, 0.2), EXP, seed, servers=3, capacity=3)
    assert_agree(0.2, run.loss)
    load = qb.erlang_c_load(3, 0.3)
    assert_agree([0.3, qb.erlang_c(3, load)], simulate(2 * load, EXP, seed, servers=3).wait_tail(0))
    rate = qb.max_arrival_rate(2, 2, mean_patience=1, wait_tail=(0.25, 0.3))
    assert_agree(0.3, simulate(rate, EXP, seed, servers=2, patience=poisson(1)).wait_tail(0.25))


def test_the_least_equipment_meets_its_target_and_one_less_does_not(seed):
    def check(least, target, measure):
        assert measure(least).high < target < measure(least - 1).low

    def run(**options):
        return simulate(4, EXP, seed, customers=100_000, **options)

    check(qb.erlang_b_servers(2, 0.15), 0.15, lambda c: run(servers=c, capacity=c).loss)
    check(qb.erlang_c_servers(2, 0.3), 0.3, lambda c: run(servers=c).wait_probability)
    check(qb.servers_needed(4, 2, mean_wait=0.1), 0.1, lambda c: run(servers=c).mean_wait)
    check(qb.capacity_needed(4, 2, 2, loss=0.25), 0.25, lambda K: run(servers=2, capacity=K).loss)


def test_operational_laws_on_runs_that_are_not_markovian(seed):
    service = qb.Uniform(0.2, 0.8)
    run = qb.simulate(qb.Gamma(0.5, mean=0.4), service, capacity=3, seed=seed)
    assert_agree(qb.loss_from_utilization(1.25, run.utilization.value), run.loss)
    rate, time = run.throughput.value, run.mean_response.value
    assert_agree(qb.littles_law(throughput=rate, mean_time=time), run.mean_in_system)
    assert_agree(qb.loss_floor(2), simulate(4, service, seed, capacity=30).loss)
    run = qb.simulate(qb.Uniform(0, 4), service, sources=6, seed=seed)
    assert_agree(qb.interactive_response_time(6, 2, run.throughput.value), run.mean_response)
