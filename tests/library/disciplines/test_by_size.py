"""Response times by size, against mpmath, conservation of work, and cases solved by hand."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, stats

import queuebook as qb

SMALL_FIRST = ["sjf", "preemptive-sjf", "srpt", "las"]
BLIND = ["fifo", "lifo", "random", "preemptive-lifo", "ps"]
EXP = qb.Exponential(mean=1)
H2 = qb.Hyperexponential([0.75, 0.25], means=[1, 5])
ATOMS = qb.Discrete([0, 1, 2, 5], [0.1, 0.4, 0.3, 0.2])
MIXED = qb.Mixture([0.4, 0.6], [qb.Deterministic(1), qb.Uniform(0, 3)])

pytestmark = pytest.mark.filterwarnings("error")


def mean_response(discipline, rate, service):
    return qb.MG1(rate, service, discipline=discipline).mean_response


def mean_response_given(discipline, rate, service, size):
    return qb.MG1(rate, service, discipline=discipline).mean_response_given(size)


def test_check_values_of_chapters_19_to_22():
    assert mean_response("sjf", 0.9, EXP) - 1 == pytest.approx(3.196913, abs=5e-7)
    assert mean_response("fifo", 0.9, EXP) - 1 == pytest.approx(9)
    assert mean_response("srpt", 0.9, EXP) == pytest.approx(3.552125, abs=5e-7)
    assert 0.9 * mean_response("preemptive-lifo", 0.9, EXP) == pytest.approx(9)
    assert mean_response("fifo", 0.4, H2) == pytest.approx(16)
    assert mean_response("ps", 0.4, H2) == pytest.approx(10)
    assert mean_response("las", 0.4, H2) == pytest.approx(8.322069, abs=5e-7)


class Textbook:
    """The formulas for a density, in mpmath. `moment(k, x)` is E[S^k; S ≤ x]."""

    def __init__(self, rate, low, density, tail, moment):
        self.rate, self.low, self.density, self.tail = mp.mpf(rate), low, density, tail
        self.moment = moment

    def free(self, x):
        return 1 - self.rate * self.moment(1, x) if x > self.low else 1

    def wait_to_start(self, discipline, x):
        second = self.moment(2, mp.inf if discipline == "sjf" else x)
        if discipline == "srpt":
            second += x * x * self.tail(x)
        return self.rate * second / (2 * self.free(x) ** 2)

    def without_srpt_residence(self, discipline, x):
        if discipline == "las":
            free = self.free(x) - self.rate * x * self.tail(x)
            return self.rate * (self.moment(2, x) + x * x * self.tail(x)) / (2 * free**2) + x / free
        residence = {"sjf": x, "preemptive-sjf": x / self.free(x), "srpt": 0}[discipline]
        return self.wait_to_start(discipline, x) + residence

    def given(self, discipline, x):
        response = self.without_srpt_residence(discipline, mp.mpf(x))
        if discipline == "srpt":
            response += self.low + mp.quad(lambda t: 1 / self.free(t), [self.low, x])
        return float(response)

    def overall(self, discipline, log_edges):
        def integrand(log_x):
            x = mp.exp(log_x)
            residence = self.tail(x) / self.free(x) if discipline == "srpt" else 0
            return x * (self.density(x) * self.without_srpt_residence(discipline, x) + residence)

        below = self.low if discipline == "srpt" else 0
        return float(below + mp.quad(integrand, log_edges, method="gauss-legendre"))


def exponential(rate):
    def moment(k, x):
        head = 0 if x == mp.inf else mp.exp(-x) * (1 + x + (k == 2) * x * x / 2)
        return k * (1 - head)

    return Textbook(rate, 0, lambda x: mp.exp(-x), lambda x: mp.exp(-x), moment)


def pareto(rate, a):
    return Textbook(
        rate,
        1,
        lambda x: a / x ** (a + 1),
        lambda x: x**-a,
        lambda k, x: a * (x ** (k - a) - 1) / (k - a),
    )


@pytest.mark.parametrize("discipline", SMALL_FIRST)
@pytest.mark.parametrize(
    ("service", "exact", "log_edges"),
    [
        (EXP, exponential(0.5), [-30, -5, 0, 2, 3, 4.5]),
        (EXP, exponential(0.9999), [-30, -5, 0, 2, 2.5, 3, 4.5]),
        (qb.Pareto(2.5, mean=5 / 3), pareto(0.55, 2.5), [0, 2, 6, 20, 80]),
        (qb.Pareto(1.125, mean=9), pareto(0.1, 1.125), [0, 5, 20, 60, 300]),
    ],
)
def test_against_mpmath(discipline, service, exact, log_edges):
    rate, sizes = float(exact.rate), [1.5, 4, 12]
    expected = [exact.given(discipline, x) for x in sizes]
    assert mean_response_given(discipline, rate, service, sizes) == pytest.approx(
        expected, rel=1e-9
    )
    if discipline == "sjf" and math.isinf(service.variance):
        assert mean_response(discipline, rate, service) == math.inf
    else:
        overall = exact.overall(discipline, log_edges)
        assert mean_response(discipline, rate, service) == pytest.approx(overall, rel=1e-9)


@pytest.mark.parametrize("discipline", [*BLIND, "las"])
@pytest.mark.parametrize("service", [ATOMS, MIXED, qb.Uniform(1, 5)])
def test_the_conservation_law_over_sizes(discipline, service):
    """λ ∫ T(x) P(S > x) dx is the mean work, under any discipline that does not know sizes."""
    rate = 0.8 / service.mean
    work = rate * service.moment(2) / (2 * 0.2)
    area, _ = integrate.quad(
        lambda x: mean_response_given(discipline, rate, service, x) * service.tail(x),
        0,
        5,
        points=[1, 2, 3],
    )
    assert rate * area == pytest.approx(work, rel=1e-9)


@pytest.mark.parametrize("service", [EXP, ATOMS, MIXED, qb.Weibull(0.5, mean=1)])
def test_srpt_is_best_and_the_mean_is_the_mean_over_sizes(service):
    rate = 0.85 / service.mean
    means = {name: mean_response(name, rate, service) for name in SMALL_FIRST + BLIND}
    assert min(means, key=means.get) == "srpt"
    for name, mean in means.items():
        averaged = service.expect(lambda x, n=name: mean_response_given(n, rate, service, x))
        assert mean == pytest.approx(averaged, rel=1e-10)


def test_equal_sizes_go_in_order_of_arrival_except_under_las():
    same = qb.Deterministic(2)
    for discipline in ("sjf", "preemptive-sjf", "srpt"):
        assert mean_response(discipline, 0.4, same) == pytest.approx(2 + 4)
    # Under LAS all leave as the busy period ends: the work found and brought, over 1 − ρ.
    assert mean_response("las", 0.4, same) == pytest.approx((4 + 2) / 0.2)


@pytest.mark.parametrize("load", [0.9, 1.4])
@pytest.mark.parametrize(
    ("by_size", "by_class"), [("sjf", "hol"), ("preemptive-sjf", "preemptive-hol")]
)
def test_atoms_are_classes(by_size, by_class, load):
    rate = load / ATOMS.mean
    sizes, shares = ATOMS.atoms
    model = qb.PriorityMG1(rate * shares, [qb.Deterministic(x) for x in sizes], by_class)
    expected = [own.mean_response for own in model.classes]
    assert mean_response_given(by_size, rate, ATOMS, sizes) == pytest.approx(expected, rel=1e-12)


def test_las_with_exponential_sizes_is_as_good_as_any_blind_order():
    for spare in (2**-10, 2**-45):
        assert mean_response("las", 1 - spare, EXP) == pytest.approx(1 / spare, rel=1e-10)


@pytest.mark.parametrize("discipline", ["preemptive-sjf", "srpt", "las"])
@pytest.mark.parametrize(("load", "shape"), [(0.8, 1 + 1e-10), (0.8, 1.01), (1 - 1e-9, 1.03)])
def test_a_tail_too_heavy_for_floats_is_refused(discipline, load, shape):
    queue = qb.MG1(load, qb.Pareto(shape, mean=1), discipline=discipline)
    with pytest.raises(ValueError, match=r"service .* too large for a float"):
        _ = queue.mean_response
    assert 1 < queue.mean_response_given(1) < math.inf
    assert "too heavy" in repr(queue)
    assert "too heavy" in repr(qb.PriorityMG1([load], queue.service, discipline))


@pytest.mark.parametrize("discipline", ["preemptive-sjf", "srpt", "las"])
def test_the_heaviest_tail_that_is_answered_is_right(discipline):
    service, rate = qb.Pareto(1.021, mean=1), 0.8
    a, low = mp.mpf(service.shape), mp.mpf(service.support[0])

    def response_at(u):
        """T(x) f(x) dx/du at x = low exp(u), but for SRPT's time in service, taken by parts."""
        x, tail = low * mp.exp(u), mp.exp(-a * u)
        free = 1 - rate + rate * x * tail * a / (a - 1)
        second = a * (x * x * tail - low * low) / (2 - a)
        if discipline != "preemptive-sjf":
            second += x * x * tail
        if discipline == "las":
            free -= rate * x * tail
        serving = x / a if discipline == "srpt" else x
        return (rate * second / 2 / free**2 + serving / free) * a * tail

    with mp.workdps(20):
        exact = mp.quad(response_at, [0, 1, 10, 50, 150, 400, 1000, 3000])
    exact += low * (discipline == "srpt")
    assert mean_response(discipline, rate, service) == pytest.approx(float(exact), rel=1e-9)


def test_in_overload_only_the_jobs_that_are_served_get_in_the_way():
    # Uniform on [0, 2] at rate 4: ρ(x) = x², so sizes below 1 are served, at a rate of 2 in all.
    service, x = qb.Uniform(0, 2), 0.5
    free = 1 - x * x
    small = 2 * x**3 / 3  # λE[S²; S ≤ x]
    expected = {
        "sjf": x + (2 / 3) / (2 * free**2),
        "preemptive-sjf": x / free + small / (2 * free**2),
        "srpt": math.atanh(x) + (small + 2 * (1 - x) * x * x) / (2 * free**2),
    }
    for discipline, response in expected.items():
        given = mean_response_given(discipline, 4, service, [x, 1.001, 3])
        assert given == pytest.approx([response, math.inf, math.inf], rel=1e-10)
    # LAS fills up sooner, where λE[min(S, x)] = 4x − x² reaches 1.
    edge = 2 - math.sqrt(3)
    las = mean_response_given("las", 4, service, [edge - 1e-6, edge + 1e-6])
    assert np.isfinite(las).tolist() == [True, False]


@pytest.mark.parametrize("discipline", SMALL_FIRST + BLIND)
@pytest.mark.parametrize("rate", [1, 1.5])
def test_an_unstable_queue_has_no_overall_mean(discipline, rate):
    with pytest.raises(qb.UnstableError) as error:
        mean_response(discipline, rate, EXP)
    assert error.value.load == rate
    if discipline in BLIND:
        with pytest.raises(qb.UnstableError):
            mean_response_given(discipline, rate, EXP, 0.1)
    else:
        assert 0.1 < mean_response_given(discipline, rate, EXP, 0.1) < 2


@pytest.mark.parametrize("discipline", SMALL_FIRST + BLIND)
def test_shapes_an_empty_system_and_scipy_sizes(discipline):
    assert type(mean_response_given(discipline, 0.5, EXP, 1)) is float
    assert type(mean_response(discipline, 0.5, EXP)) is float
    grid = mean_response_given(discipline, 0.5, EXP, [[3, 0], [1e200, 3]])
    assert grid[0, 0] == grid[1, 1] == pytest.approx(mean_response_given(discipline, 0.5, EXP, 3))
    assert np.isfinite(grid).all()
    assert mean_response(discipline, 0, qb.Pareto(1.5, mean=2)) == 2
    gamma = mean_response(discipline, 0.3, qb.Gamma(1.5, mean=3))
    assert mean_response(discipline, 0.3, stats.chi2(3)) == pytest.approx(gamma, rel=1e-9)


@pytest.mark.parametrize(
    ("message", "arguments"),
    [
        ("discipline 'rr'.*simulate", ("rr", 0.5, EXP, 1)),
        ("discipline", ("hol", 0.5, EXP, 1)),
        ("arrival_rate", ("ps", -1, EXP, 1)),
        ("service", ("ps", 0.5, 1, 1)),
        ("size", ("ps", 0.5, EXP, -1)),
    ],
)
def test_bad_parameters_are_refused_by_name(message, arguments):
    with pytest.raises(ValueError, match=message):
        mean_response_given(*arguments)
