import math

import mpmath
import numpy as np
import pytest

import queuebook as qb

pytestmark = pytest.mark.filterwarnings("error")

MEASURES = [
    *["load", "loss", "throughput", "utilization", "mean_wait", "mean_response", "mean_in_queue"],
    *["mean_in_system", "mean_work", "variance_in_queue", "variance_in_system", "wait_probability"],
]


@pytest.mark.parametrize(
    ("k", "seen", "in_time"),
    [
        (2, 2.843980, 3.075184),
        (3, 2.459423, 2.767538),
        (5, 2.152257, 2.521805),
        (20, 1.807435, 2.245948),
    ],
)
def test_check_values(k, seen, in_time):
    queue = qb.GM1(qb.Erlang(k, mean=5), 0.25)
    assert queue.mean_seen_by_arrivals == pytest.approx(seen, abs=5e-7)
    assert queue.mean_in_system == pytest.approx(in_time, abs=5e-7)


GAPS = {
    "deterministic": (qb.Deterministic(1), lambda s: mpmath.exp(-s)),
    "Erlang": (qb.Erlang(4, mean=1), lambda s: (1 + s / 4) ** -4),
    "batches": (qb.Discrete([0, 4], [0.75, 0.25]), lambda s: (3 + mpmath.exp(-4 * s)) / 4),
    "uniform": (qb.Uniform(0, 2), lambda s: -mpmath.expm1(-2 * s) / (2 * s)),
    "Pareto": (qb.Pareto(2, mean=1), lambda s: 2 * mpmath.expint(3, s / 2)),
}


@pytest.mark.parametrize("name", GAPS)
@pytest.mark.parametrize("μ", [1 + 1e-12, 1 + 1e-7, 1.001, 1.02, 1.5, 5, 300])
@mpmath.workdps(70)
def test_sigma_against_mpmath(name, μ):
    gap, laplace = GAPS[name]

    def excess(log_z):
        z = mpmath.exp(log_z)
        return μ * (1 - laplace(z)) / z - 1

    queue = qb.GM1(gap, μ)
    start = -math.log(queue.mean_response)
    z = mpmath.exp(mpmath.findroot(excess, (start - 0.1, start + 0.1), tol=1e-60))
    σ = laplace(z)
    assert queue.sigma == pytest.approx(float(σ), rel=1e-9, abs=0)
    assert queue.mean_wait == pytest.approx(float(σ / z), rel=1e-9, abs=0)
    n = 1 + int(μ / z)
    assert queue.number_tail(n) == pytest.approx(float(σ**n / μ), rel=1e-9, abs=0)


def test_poisson_arrivals_give_mm1():
    queue, mm1 = qb.GM1(qb.Exponential(mean=0.25), 5), qb.MMc(4, 5)
    for name in MEASURES:
        assert getattr(queue, name) == pytest.approx(getattr(mm1, name), rel=1e-12), name
    for name in ("pmf", "number_tail", "wait_tail", "response_tail", "mean_response_given"):
        assert getattr(queue, name)([0, 1, 9]) == pytest.approx(getattr(mm1, name)([0, 1, 9]))
    for name in ("wait_quantile", "response_quantile"):
        assert getattr(queue, name)([0.1, 0.99]) == pytest.approx(getattr(mm1, name)([0.1, 0.99]))


@pytest.mark.parametrize(("α", "spare"), [(1.03, 1e-6), (1.06, 1e-9), (1.1, 1e-12)])
def test_a_very_heavy_tail_near_full_load_keeps_its_digits(α, spare):
    # For a tiny z, 1 − R̃(z) = low^α Γ(2 − α) z^(α − 1) / (α − 1). It equals 1 − ρ at z = 1/E[T].
    μ, low = 1 + spare, (α - 1) / α
    z = ((μ - 1) / μ * (α - 1) / (low**α * math.gamma(2 - α))) ** (1 / (α - 1))
    assert qb.GM1(qb.Pareto(α, mean=1), μ).mean_response == pytest.approx(1 / z, rel=1e-10)


def test_against_a_solved_chain():
    def moves(state):
        n, phase = state
        out = {(n, 1) if phase == 0 else (min(n + 1, 120), 0): 1.4}
        if n:
            out[n - 1, phase] = 1
        return out

    chain, n = qb.MarkovChain(moves, (0, 0)), np.arange(120)
    early, late = (np.array([chain.pmf((int(i), phase)) for i in n]) for phase in (0, 1))
    p, found, queued = early + late, 2 * late, np.maximum(n - 1, 0)
    queue = qb.GM1(qb.Erlang(2, mean=1 / 0.7), 1)
    assert queue.pmf(n) == pytest.approx(p, abs=1e-12)
    assert queue.pmf(n, seen_by="arrivals") == pytest.approx(found, abs=1e-12)
    assert queue.variance_in_system == pytest.approx(p @ n**2 - (p @ n) ** 2, rel=1e-9)
    assert queue.variance_in_queue == pytest.approx(p @ queued**2 - (p @ queued) ** 2, rel=1e-9)
    variance = found @ (n * (n + 1)) - (found @ n) ** 2
    assert queue.variance_wait == pytest.approx(variance, rel=1e-9)
    assert queue.variance_response == pytest.approx(variance + 1, rel=1e-9)


@pytest.mark.parametrize("μ", [1, 0.5])
def test_an_unstable_queue_says_so(μ):
    queue = qb.GM1(qb.Deterministic(1), μ)
    for name in [*MEASURES[1:], "sigma"]:
        with pytest.raises(qb.UnstableError, match=f"load is {1 / μ:g},"):
            getattr(queue, name)
    assert "unstable" in repr(queue)


def test_bad_parameters():
    with pytest.raises(ValueError, match=r"^interarrival"):
        qb.GM1(qb.Deterministic(0), 1)
    with pytest.raises(ValueError, match=r"^service_rate"):
        qb.GM1(qb.Deterministic(1), -1)
    with pytest.raises(ValueError, match=r"^seen_by"):
        qb.GM1(qb.Deterministic(1), 2).pmf(1, seen_by="server")
