import math

import mpmath
import numpy as np
import pytest
from mpmath import mpf
from scipy import stats

import queuebook as qb
from queuebook.models.general import buffer_sizing
from queuebook.models.general.embedded_chain import EmbeddedChain

pytestmark = pytest.mark.filterwarnings("error")


def close(expected, rel=1e-9):
    """Relative all the way down, so that 0 does not pass for 1e-80."""
    return pytest.approx(np.array(expected, dtype=float), rel=rel, abs=1e-295)


def poisson(k, mean):
    return mpmath.exp(-mean) * mean**k / mpmath.factorial(k)


def gamma_counts(shape):
    def counts(k, λ):
        p = λ / (λ + shape)
        return mpmath.binomial(k + mpf(shape) - 1, k) * p**k * (1 - p) ** shape

    return counts


def pareto_counts(α, low):
    return lambda k, λ: α * (λ * low) ** α * mpmath.gammainc(k - α, λ * low) / mpmath.factorial(k)


def uniform_counts(k, λ):
    return mpmath.gammainc(k + 1, λ / 2, 3 * λ / 2, regularized=True) / λ


def mixed_counts(k, λ):
    return (poisson(k, λ / 2) + gamma_counts(1)(k, 3 * λ / 2)) / 2


# Each has mean 1, and comes with P(k arrivals during it).
SERVICES = {
    "deterministic": (qb.Deterministic(1), poisson),
    "exponential": (qb.Exponential(mean=1), gamma_counts(1)),
    "spiky gamma": (qb.Gamma(0.0625, mean=1), gamma_counts(0.0625)),
    "narrow Erlang": (qb.Erlang(10_000, mean=1), gamma_counts(10_000)),
    "uniform": (qb.Uniform(0.5, 1.5), uniform_counts),
    "Pareto": (qb.Pareto(8 / 7, mean=1), pareto_counts(mpf(8 / 7), 1 - 1 / mpf(8 / 7))),
    "mixture": (
        qb.Mixture([0.5, 0.5], [qb.Deterministic(0.5), qb.Exponential(mean=1.5)]),
        mixed_counts,
    ),
}


def textbook_weights(a, levels):
    """π(j) = π(0) a(j) + Σ π(i) a(j + 1 − i), solved for π(j + 1): it needs many digits."""
    π = [mpf(1)]
    for j in range(levels - 1):
        π.append((π[j] - a[j] - mpmath.fdot(π[1:], a[j:0:-1])) / a[0])
    return π


@pytest.mark.parametrize("name", SERVICES)
@pytest.mark.parametrize("load", [0.001, 0.5, 1 - 1e-9, 1, 1 + 1e-9, 3, 40])
def test_finite_buffer_against_mpmath(name, load):
    service, counts = SERVICES[name]
    K = 20
    with mpmath.workdps(25 if name == "Pareto" and load > 0.1 else 130):
        weights = textbook_weights([counts(k, mpf(load)) for k in range(K)], K)
        π = [weight / sum(weights) for weight in weights]
        admitted = 1 / (load + π[0])
        p = [share * admitted for share in π] + [1 - admitted]
        queued = sum(n * share for n, share in enumerate(p[1:]))
        number = sum(n * share for n, share in enumerate(p))
        variance = sum((n - number) ** 2 * share for n, share in enumerate(p))
    queue = qb.MG1(load, service, capacity=K)
    assert queue.pmf(range(K + 2)) == close([*p, 0])
    assert queue.pmf(range(K + 1), seen_by="departures") == close([*π, 0])
    assert queue.pmf(K, seen_by="arrivals") == close(p[K])
    assert queue.loss == close(p[K])
    assert queue.mean_wait == close(queued / (load * admitted))
    assert queue.mean_in_system == close(number)
    assert queue.variance_in_system == close(variance)
    assert queue.busy_period.mean == close(1 / π[0]) or π[0] < 1e-295


@pytest.mark.parametrize("name", SERVICES)
@pytest.mark.parametrize("load", [0.05, 0.9, 1 - 1e-9])
def test_unlimited_buffer_against_mpmath(name, load):
    service, counts = SERVICES[name]
    levels = 70
    with mpmath.workdps(30 if name == "Pareto" else 200):
        weights = textbook_weights([counts(k, mpf(load)) for k in range(levels)], levels)
        p = [(1 - mpf(load) * service.mean) * weight for weight in weights]
        tail = [1 - sum(p[: n + 1]) for n in range(levels)]
    queue = qb.MG1(load, service)
    assert queue.pmf(range(levels)) == close(p)
    assert queue.number_tail(range(levels)) == close(tail)
    assert queue.number_tail(0) == close(load)


def test_check_value():
    queue = qb.MG1(0.25, qb.Discrete([2, 4, 0.2], [0.3, 0.5, 0.2]), capacity=3)
    assert queue.load == pytest.approx(0.66)
    assert queue.loss == pytest.approx(0.084450, abs=5e-7)


MEASURES = [
    *["loss", "throughput", "utilization", "mean_wait", "mean_response", "mean_in_queue"],
    *["mean_in_system", "mean_work", "variance_in_queue", "variance_in_system", "wait_probability"],
]


@pytest.mark.parametrize(
    ("load", "capacity"),
    [
        *[(0, 3), (0.5, 1), (2, 2), (0.5, 900), (0.5, 10**9), (0.8, None), (1e-9, 5)],
        *[(1, 10_000), (1 - 1e-12, 1000), (1 + 1e-12, 1000), (1.2, 10**9), (1e6, 10**9)],
    ],
)
def test_exponential_service_gives_mm1k(load, capacity):
    queue, mm1k = qb.MG1(load, qb.Exponential(mean=1), capacity), qb.MMc(load, 1, 1, capacity)
    for measure in MEASURES:
        assert getattr(queue, measure) == close(getattr(mm1k, measure)), measure
    n = [0, 1, 2, 10**12] if capacity is None else [0, 1, capacity - 1, capacity, capacity + 1]
    assert queue.pmf(n) == close(mm1k.pmf(n))
    assert queue.number_tail(n) == close(mm1k.number_tail(n))


@pytest.mark.parametrize(
    ("name", "load"),
    [("deterministic", 1.1), ("uniform", 2), ("Pareto", 30), *((name, 1e6) for name in SERVICES)],
)
@pytest.mark.parametrize("vacation", [None, qb.Deterministic(3)], ids=str)
def test_deep_overload_with_a_huge_buffer(name, load, vacation):
    service, K = SERVICES[name][0], 10**6
    queue = qb.MG1(load, service, K, vacation)
    assert queue.loss == close(1 - 1 / load)
    assert queue.utilization == close(1)
    # The free places form a GI/M/1 queue: departures bring them, and arrivals serve them.
    holes = qb.GM1(service, load)
    assert queue.pmf(K - np.arange(5)) == close(holes.pmf(range(5)))
    assert queue.variance_in_system == close(holes.variance_in_system, rel=1e-8)


def test_a_heavy_tail_through_a_long_buffer_loses_what_theory_says():
    # One long service fills the buffer: loss ~ E[(S − K)⁺] at λ = 1/2, to first order in 1/K.
    α, K = 2.5, 4000
    service = qb.Pareto(α, mean=1)
    excess = service.tail(2 * K) * 2 * K / (α - 1)
    assert qb.MG1(0.5, service, K).loss == pytest.approx(excess / 2, rel=0.01)


@pytest.mark.parametrize("service", [stats.mielke(3, 4), stats.invgauss(0.5), stats.fisk(3)])
def test_a_scipy_family_whose_far_tail_is_noise_or_nan(service):
    # With two places, a departure leaves nobody behind if no one came during its service.
    λ = 0.8 / service.mean()
    nobody = service.expect(lambda x: math.exp(-λ * x), epsabs=1e-13, epsrel=1e-13)
    assert qb.MG1(λ, service, 2).loss == close(1 - 1 / (0.8 + nobody))


def test_a_histogram_loses_as_much_as_the_mixture_of_its_bars():
    counts, edges = np.histogram(qb.Erlang(2, mean=1).sample(999, seed=1), 40)
    bars = qb.Mixture(counts / 999, map(qb.Uniform, edges[:-1], edges[1:]))
    histogram = stats.rv_histogram((counts, edges), density=False)
    assert qb.MG1(0.8, histogram, 300).loss == close(qb.MG1(0.8, bars, 300).loss)


def vacation_chain(λ, capacity, service, vacation):
    """P(n present, serving or away) from the continuous-time chain, for two-phase Erlang times."""
    states = [(n, a, k) for n in range(capacity + 1) for a in (0, 1) for k in (0, 1) if n or a]
    Q = np.zeros((len(states), len(states)))
    for i, (n, away, phase) in enumerate(states):
        left = n if away else n - 1
        after = (n, away, 1) if phase == 0 else (left, int(left == 0), 0)
        Q[i, states.index(after)] += 2 / (vacation if away else service)
        Q[i, states.index((min(n + 1, capacity), away, phase))] += λ
    Q -= np.diag(Q.sum(axis=1))
    Q[:, 0] = 1
    return np.linalg.solve(Q.T, np.eye(len(states))[0]), *np.array(states).T


@pytest.mark.parametrize(("λ", "capacity"), [(0.7, 1), (0.7, 2), (1, 6), (2.5, 5), (0.5, None)])
@pytest.mark.parametrize("rest", [0.2, 4])
def test_vacations_against_a_solved_chain(λ, capacity, rest):
    p, n, away, phase = vacation_chain(λ, capacity or 80, 1, rest)
    queued, left = n - 1 + away, (2 - phase) / 2
    queue = qb.MG1(λ, qb.Erlang(2, mean=1), capacity, qb.Erlang(2, mean=rest))
    law = np.bincount(n, p)
    assert queue.pmf(range(len(law))) == pytest.approx(law, abs=1e-12)
    assert queue.number_tail(0) == close(1 - law[0])
    assert queue.utilization == close(p @ (1 - away))
    assert queue.mean_in_system == close(p @ n)
    assert queue.mean_wait == close(p @ queued / (λ * (1 - law[-1])))
    assert queue.variance_in_system == close(p @ n**2 - (p @ n) ** 2)
    assert queue.variance_in_queue == close(p @ queued**2 - (p @ queued) ** 2)
    assert queue.mean_work == close(p @ (queued + (1 - away) * left))
    assert queue.mean_residual == close(p @ (left * np.where(away, rest, 1)))
    busy_periods = 2 * p[(n == 1) & (away == 0) & (phase == 1)].sum()
    assert queue.busy_period.mean == close(p @ (1 - away) / busy_periods)
    assert queue.busy_period.mean_idle == close(p @ away / busy_periods)


def test_a_tiny_loss_with_vacations_keeps_its_digits():
    λ, K = 0.1, 25
    with mpmath.workdps(80):
        # The departure chain, with every row written out and solved as a linear system.
        a = [poisson(k, mpf(λ)) for k in range(K)]
        v = [poisson(k + 1, 2 * mpf(λ)) / -mpmath.expm1(-2 * mpf(λ)) for k in range(K)]
        first = [mpmath.fdot(v[: j + 1], a[j::-1]) for j in range(K)]
        rows = [first] + [[0] * (i - 1) + a for i in range(1, K)]
        system = mpmath.matrix([[*row[: K - 1], 1] for row in rows]).T - mpmath.eye(K)
        system[K - 1, K - 1] = 1
        π0 = mpmath.lu_solve(system, [0] * (K - 1) + [1])[0]
        between_departures = 1 + π0 * 2 / -mpmath.expm1(-2 * mpf(λ))
        loss = 1 - 1 / (λ * between_departures)
    assert loss < 1e-30
    assert qb.MG1(λ, qb.Deterministic(1), K, qb.Deterministic(2)).loss == close(loss)


@pytest.mark.parametrize(
    ("load", "target"), [(0.5, 1), (0.5, 0.2), (0.8, 1e-3), (0.8, 1e-40), (1, 0.003), (2, 0.5001)]
)
def test_least_capacity(load, target):
    K = qb.MG1(load, qb.Deterministic(1)).capacity_needed(loss=target)
    assert qb.MG1(load, qb.Deterministic(1), K).loss <= target
    assert K == 1 or qb.MG1(load, qb.Deterministic(1), K - 1).loss > target


@pytest.mark.parametrize(
    ("load", "service", "vacation", "target"),
    [
        (0.5, qb.Pareto(1.1, mean=1), None, 0.12),
        (0.8, qb.Pareto(2.5, mean=1), None, 2e-7),
        (0.5, qb.Exponential(mean=1), qb.Pareto(2.5, mean=1), 1e-7),
        (1.0001, qb.Deterministic(1), None, 1.2e-4),
    ],
    ids=str,
)
def test_least_capacity_where_bounds_guide_the_search(load, service, vacation, target):
    K = qb.MG1(load, service, vacation=vacation).capacity_needed(loss=target)
    assert K > buffer_sizing.QUICK_CAPACITY
    enough, short = (qb.MG1(load, service, k, vacation).loss for k in (K, K - 1))
    assert enough <= target < short


def test_least_capacity_at_full_load_is_that_of_m_m_1():
    # M/M/1/K at load 1 loses 1/(K + 1).
    assert qb.MG1(1, qb.Exponential(mean=1)).capacity_needed(loss=1 / 20_000.5) == 20_000


@pytest.mark.parametrize("vacation", [None, qb.Pareto(1.5, mean=2)], ids=str)
@pytest.mark.parametrize("load", [0.5, 0.9995, 1, 1.0005])
@pytest.mark.parametrize("service", [qb.Deterministic(1), qb.Pareto(1.8, mean=1)], ids=str)
def test_the_bounds_that_refuse_a_target_never_exceed_the_loss(service, load, vacation):
    K, chain = 2 * buffer_sizing.QUICK_CAPACITY - 1, EmbeddedChain(load, service, vacation)
    smaller = EmbeddedChain(load, service, None).solve(buffer_sizing.QUICK_CAPACITY - 1)
    loss = qb.MG1(load, service, K, vacation).loss * (1 + 1e-9)
    assert buffer_sizing.loss_bound_from_tails(chain, K) <= loss
    assert buffer_sizing.loss_bound_from_load(smaller, chain.spare, K) <= loss


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (qb.MG1(0.8, qb.Pareto(1.1, mean=1)), r"tail of service Pareto\(shape=1.1"),
        (qb.MG1(0.8, qb.Deterministic(1), vacation=qb.Pareto(1.1, mean=1)), "vacation Pareto"),
        (qb.MG1(1, qb.Deterministic(1)), "the load of 1 "),
    ],
    ids=["service", "vacation", "load"],
)
def test_a_buffer_too_large_to_solve_is_refused_with_its_cause(model, cause):
    with pytest.raises(ValueError, match=f"^loss 1e-09 needs more than .*{cause}"):
        model.capacity_needed(loss=1e-9)


@pytest.mark.parametrize(
    ("load", "target"), [(2, 0.5), (2, 0.1), (0.5, 0), (0.5, math.nan), (0.8, 1e-320)]
)
def test_a_loss_out_of_reach_is_refused(load, target):
    with pytest.raises(ValueError, match=r"^loss must"):
        qb.MG1(load, qb.Deterministic(1)).capacity_needed(loss=target)


@pytest.mark.parametrize(
    ("load", "name", "capacity"), [(1, "deterministic", 10**12), (0.5, "Pareto", 10**6)]
)
def test_too_many_levels_are_refused(load, name, capacity):
    with pytest.raises(ValueError, match=r"^capacity is too large"):
        _ = qb.MG1(load, SERVICES[name][0], capacity).loss
