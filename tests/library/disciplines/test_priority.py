"""Priority classes, against chains solved numerically, mpmath and the conservation law."""

import itertools
import math

import mpmath as mp
import numpy as np
import pytest
from scipy import sparse, stats

import queuebook as qb

EXP = qb.Exponential(mean=1)
HEAVY = qb.Pareto(1.5, mean=1)
RATES = [0.2, 0.1, 0.5]
SERVICES = [qb.Uniform(0.5, 1.5), qb.Weibull(0.5, mean=2), qb.Deterministic(0.8)]
CLASS_BLIND = [
    "fifo",
    "lifo",
    "random",
    "sjf",
    "preemptive-sjf",
    "srpt",
    "preemptive-lifo",
    "ps",
    "las",
]

pytestmark = pytest.mark.filterwarnings("error")


def of_classes(model, measure="mean_wait"):
    return [getattr(own, measure) for own in model.classes]


def solve_chain(start, moves):
    """The states that `moves(state)` can reach, and their stationary probabilities."""
    states, index, entries = [start], {start: 0}, []
    for i, state in enumerate(states):
        for target, rate in moves(state):
            if target not in index:
                index[target] = len(states)
                states.append(target)
            entries += [(index[target], i, rate), (i, i, -rate)]
    rows, columns, rates = zip(*entries, strict=True)
    balance = sparse.csc_array((rates, (rows, columns)))
    p = np.append(1, sparse.linalg.spsolve(balance[1:, 1:], -balance[1:, :1].toarray().ravel()))
    return np.array(states), p / p.sum()


def priority_chain(rates, speeds, *, preemptive, room, endless_last=False):
    """E[N_i] with exponential services. A state is (class in service, N_0, N_1, ...)."""
    count = len(rates)

    def most_urgent(n):
        return next((i for i in range(count) if n[i]), count if endless_last else -1)

    def moves(state):
        serving, *n = state
        for i in range(count if sum(n) < room else 0):
            more = [*n[:i], n[i] + 1, *n[i + 1 :]]
            yield (most_urgent(more) if preemptive or serving < 0 else serving, *more), rates[i]
        if serving >= 0:
            fewer = [number - (i == serving) for i, number in enumerate(n)]
            yield (most_urgent(fewer), *fewer), speeds[serving]

    states, p = solve_chain((most_urgent([0] * count), *[0] * count), moves)
    return p @ states[:, 1:]


def exponentials(speeds):
    return [qb.Exponential(mean=1 / speed) for speed in speeds]


def test_check_values_of_chapters_19_to_21():
    def check(discipline, measure, expected, slopes=None):
        model = qb.PriorityMG1([0.3, 0.5], [EXP, EXP], discipline, slopes)
        assert of_classes(model, measure) == pytest.approx(expected, abs=5e-7)

    check("hol", "mean_wait", [1.142857, 5.714286])
    check("dynamic-hol", "mean_wait", [2.064516, 5.161290], slopes=[4, 1])
    check("preemptive-hol", "mean_response", [1.428571, 7.142857])


def test_half_a_second_off_the_heavy_class_costs_the_light_one_four():
    before = of_classes(qb.PriorityMG1([0.1, 0.8], EXP))
    slopes = qb.slopes_for_waits([0.1, 0.8], EXP, [before[0] + 4])
    after = of_classes(qb.PriorityMG1([0.1, 0.8], EXP, "dynamic-hol", slopes))
    assert np.subtract(after, before) == pytest.approx([4, -0.5])


@pytest.mark.parametrize("discipline", ["hol", "preemptive-hol"])
def test_against_a_chain(discipline):
    rates, speeds = [0.1, 0.2, 0.08], [1, 2, 0.8]
    numbers = priority_chain(rates, speeds, preemptive=discipline != "hol", room=21)
    model = qb.PriorityMG1(rates, exponentials(speeds), discipline)
    assert of_classes(model, "mean_in_system") == pytest.approx(numbers, rel=1e-8)
    assert model.mean_in_system == pytest.approx(numbers.sum(), rel=1e-8)
    assert model.mean_work == pytest.approx(np.sum(numbers / speeds), rel=1e-8)


@pytest.mark.parametrize("discipline", ["hol", "preemptive-hol"])
def test_overload_against_a_chain_whose_third_class_never_runs_out(discipline):
    speeds = [1, 2, 0.8]
    numbers = priority_chain(
        [0.1, 0.3], speeds, preemptive=discipline != "hol", room=30, endless_last=True
    )
    model = qb.PriorityMG1([0.1, 0.3, 5, 0.1], [*exponentials(speeds), HEAVY], discipline)
    expected = [*numbers, math.inf, math.inf]
    assert of_classes(model, "mean_in_system") == pytest.approx(expected, rel=1e-9)
    assert of_classes(model, "utilization") == pytest.approx([0.1, 0.15, 0.75, 0])
    assert of_classes(model, "throughput") == pytest.approx([0.1, 0.3, 0.6, 0])


def test_a_hair_below_full_load_against_mpmath():
    rates, means = [0.3, 7 - 1e-11], [1, 0.1]
    with mp.workdps(50):
        first, second = (mp.mpf(rate) * mean for rate, mean in zip(rates, means, strict=True))
        residual = first * means[0] + second * means[1]
        hol = residual / ((1 - first) * (1 - first - second))
        fifo = residual / (1 - first - second)
        dynamic = fifo / (1 - first * 3 / 4)
    services = [qb.Exponential(mean=mean) for mean in means]
    for discipline, slopes, exact in [
        ("hol", None, hol),
        ("fifo", None, fifo),
        ("dynamic-hol", [4, 1], dynamic),
    ]:
        model = qb.PriorityMG1(rates, services, discipline, slopes)
        assert model.classes[1].mean_wait == pytest.approx(float(exact), rel=1e-9)


@pytest.mark.parametrize(
    ("discipline", "slopes"),
    [("hol", None), ("lifo", None), ("dynamic-hol", [9, 3, 1]), ("dynamic-hol", [2, 7, 2])],
)
def test_the_conservation_law(discipline, slopes):
    model = qb.PriorityMG1(RATES, SERVICES, discipline, slopes)
    fifo = (0.2 * 13 / 12 + 0.1 * 24 + 0.5 * 0.64) / (2 * 0.2)
    assert model.mean_work == pytest.approx(fifo)
    assert model.load_weighted_wait == pytest.approx(0.8 * fifo, rel=1e-12)


def test_dynamic_priority_runs_from_fifo_to_hol():
    def waits(*arguments):
        return of_classes(qb.PriorityMG1(RATES, SERVICES, *arguments))

    assert waits("dynamic-hol", [3, 3, 3]) == pytest.approx(waits("fifo"))
    assert waits("dynamic-hol", [1e24, 1e12, 1]) == pytest.approx(waits("hol"), rel=1e-9)


@pytest.mark.parametrize("discipline", CLASS_BLIND)
def test_classes_add_up_under_a_discipline_that_ignores_them(discipline):
    model = qb.PriorityMG1(RATES, SERVICES, discipline)
    pooled = qb.PriorityMG1([0.8], qb.Mixture(np.divide(RATES, 0.8), SERVICES), discipline)
    assert model.mean_response == pytest.approx(pooled.mean_response, rel=1e-10)
    assert model.mean_response_given(2) == pytest.approx(pooled.mean_response_given(2))
    for own in model.classes[::2]:
        averaged = own.service.expect(own.mean_response_given, jumps=[0.8])
        assert own.mean_response == pytest.approx(averaged, rel=1e-10)


def test_response_by_size_within_a_class():
    hol = qb.PriorityMG1([0.3, 0.5], EXP).classes[1]
    assert hol.mean_response_given([0, 2]) == pytest.approx([40 / 7, 40 / 7 + 2])
    preempted = qb.PriorityMG1([0.3, 0.5], EXP, "preemptive-hol").classes[1]
    assert preempted.mean_response_given(2) == pytest.approx(40 / 7 + 2 / 0.7)


@pytest.mark.parametrize(
    ("discipline", "finite"),
    [
        ("hol", [False, False, False]),
        ("preemptive-hol", [True, False, False]),
        ("sjf", [False, False, False]),
        ("srpt", [True, True, True]),
        ("las", [True, True, True]),
    ],
)
def test_an_infinite_second_moment_hurts_only_those_it_can_block(discipline, finite):
    waits = of_classes(qb.PriorityMG1([0.2, 0.2, 0.2], [EXP, HEAVY, EXP], discipline))
    assert [wait < math.inf for wait in waits] == finite
    assert all(wait > 0 for wait in waits)


def test_a_class_with_no_arrivals_changes_nothing():
    model = qb.PriorityMG1([0.5, 0], [EXP, HEAVY])
    assert of_classes(model) == pytest.approx([1, 2])
    assert model.mean_in_system == pytest.approx(1)


@pytest.mark.parametrize("rates", [[0.3, 0.7], [0.1, 0.2, 0.7], [0.3, 2]])
def test_an_unstable_system_says_so_and_its_first_class_still_answers(rates):
    model = qb.PriorityMG1(rates, EXP)
    assert model.classes[0].mean_wait == pytest.approx(1 / (1 - rates[0]))
    assert model.classes[-1].mean_wait == math.inf
    for measure in ("mean_wait", "mean_response", "mean_in_system", "throughput", "mean_work"):
        with pytest.raises(qb.UnstableError) as error:
            getattr(model, measure)
        assert error.value.load == pytest.approx(sum(rates))
    assert "unstable" in repr(model)


def test_overload_by_size():
    # Size 1 takes 0.4 of the server; the two classes of size 2 share the rest as 1 to 2.
    sizes = [qb.Deterministic(x) for x in (2, 1, 2, 3)]
    model = qb.PriorityMG1([0.2, 0.4, 0.4, 0.1], sizes, "srpt")
    assert of_classes(model, "utilization") == pytest.approx([0.2, 0.4, 0.4, 0])
    assert of_classes(model, "throughput") == pytest.approx([0.1, 0.4, 0.2, 0])
    # It is blocked by its equals, and by jobs of size 2 (rate 0.3) in their second half.
    wait = (0.4 + 0.3) / 2 / 0.6
    assert of_classes(model) == pytest.approx([math.inf, wait, math.inf, math.inf])
    las = qb.PriorityMG1([0.2, 0.4, 0.4, 0.1], sizes, "las")
    assert of_classes(las, "utilization") == pytest.approx(np.array([2, 4, 4, 1]) / 11)
    assert of_classes(las, "throughput") == [0, 0, 0, 0]
    with pytest.raises(qb.UnstableError):
        _ = qb.PriorityMG1([0.6, 0.6], EXP, "ps").classes[0].mean_wait


@pytest.mark.parametrize("discipline", ["sjf", "preemptive-sjf", "srpt", "las"])
def test_at_full_load_a_class_of_short_jobs_keeps_its_limit(discipline):
    services = [EXP, qb.Exponential(mean=8)]
    nearly = qb.PriorityMG1([0.5, 1 / 16 - 1e-14], services, discipline).classes[0].mean_wait
    full = qb.PriorityMG1([0.5, 1 / 16], services, discipline)
    assert of_classes(full) == pytest.approx([nearly, math.inf], rel=1e-9)


def test_overload_under_dynamic_priority_starves_all_but_not_equally():
    model = qb.PriorityMG1([1, 1, 1], EXP, "dynamic-hol", [4, 2, 1])
    assert of_classes(model) == [math.inf] * 3
    # Those served at time t have equal priority: 4 t(1 − 2/3) = 2 t(1 − 1/3), above t × 1.
    assert of_classes(model, "throughput") == pytest.approx([2 / 3, 1 / 3, 0])


def test_the_table():
    model = qb.PriorityMG1([0.3, 0.5], EXP)
    assert [line.split()[-2] for line in repr(model).splitlines()[2:]] == ["1.143", "5.714", "4"]
    assert "<td>5.714</td>" in model._repr_html_()
    assert "5.714" in repr(model.classes[1])
    assert "unstable" in repr(qb.PriorityMG1([0.6, 0.6], EXP, "fifo"))


def test_the_c_mu_order_is_the_cheapest_of_all():
    costs = [1, 5, 1]

    def cost(order):
        model = qb.PriorityMG1([RATES[i] for i in order], [SERVICES[i] for i in order])
        return np.dot([costs[i] for i in order], of_classes(model, "mean_in_queue"))

    assert qb.c_mu_order(costs, SERVICES) == list(min(itertools.permutations(range(3)), key=cost))


@pytest.mark.parametrize("slopes", [[9, 3, 1], [0.2, 40, 1], [2, 2, 1], [1, 1, 1], [1e4, 0.01, 1]])
def test_slopes_are_recovered_from_their_waits(slopes):
    waits = of_classes(qb.PriorityMG1(RATES, SERVICES, "dynamic-hol", slopes))
    assert qb.slopes_for_waits(RATES, SERVICES, waits[:-1]) == pytest.approx(slopes, rel=1e-8)


def test_completion_with_repeats_against_a_chain():
    """Class 1 always has a job of 8 equal phases; each interruption sends it back to 0."""
    rate, speed, phases = 0.3, 1.5, 8

    def moves(state):
        urgent, done = state
        if urgent < 25:
            yield (urgent + 1, 0), rate
        yield ((urgent - 1, 0), speed) if urgent else ((0, (done + 1) % phases), phases / 2)

    states, p = solve_chain((0, 0), moves)
    between_ends = 1 / (p[(states == [0, phases - 1]).all(axis=1)].item() * phases / 2)
    # A fresh Erlang time at each try needs 1/E[exp(−ΛS)] tries, as a fixed size x needs exp(Λx).
    x = phases * math.log1p(rate * 2 / phases) / rate
    services = [qb.Exponential(mean=1 / speed), qb.Deterministic(x)]
    times = qb.mean_completion_times([rate, 0.1], services, preemption="repeat")
    assert times == pytest.approx([1 / speed, between_ends], rel=1e-9)


def test_completion_times():
    def second(service, rate=0.5):
        return qb.mean_completion_times([rate, 0.1], [EXP, service], preemption="repeat")[1]

    assert qb.mean_completion_times([0.5, 0.5, 1], EXP) == pytest.approx([1, 2, math.inf])
    h2 = qb.Hyperexponential([0.5, 0.5], means=[0.5, 1.5])
    for service in (qb.Erlang(3, mean=2), h2, h2.phase_type(), qb.Weibull(2, mean=1)):
        by_size = service.expect(lambda x: np.expm1(0.5 * x) / (0.5 * 0.5))
        assert second(service) == pytest.approx(by_size, rel=1e-9)
    for service in (qb.Exponential(mean=2), qb.Erlang(2, mean=5).phase_type(), HEAVY):
        assert second(service) == math.inf
    assert second(qb.Weibull(0.99, mean=1), rate=1e-3) == math.inf
    # Class 1 holds the server for 1/(1 − 0.2) a job, so it takes a share of 0.5, not 0.4.
    third = qb.mean_completion_times([0.2, 0.4, 0.1], EXP, preemption="repeat")[2]
    assert third == pytest.approx(1 / (1 - 0.6) / (1 - 0.7))


@pytest.mark.parametrize(
    ("message", "mistake"),
    [
        ("discipline 'wfq'.*simulate", lambda: qb.PriorityMG1([0.1], EXP, "wfq")),
        ("discipline must be", lambda: qb.PriorityMG1([0.1], EXP, "HOL")),
        ("arrival_rates", lambda: qb.PriorityMG1([0.1, -1], EXP)),
        ("arrival_rates", lambda: qb.PriorityMG1([0, 0], EXP)),
        ("arrival_rates", lambda: qb.PriorityMG1(0.5, EXP)),
        ("services", lambda: qb.PriorityMG1([0.1, 0.1], [EXP])),
        (r"services\[1\]", lambda: qb.PriorityMG1([0.1, 0.1], [EXP, 2])),
        ("services.*finite mean", lambda: qb.PriorityMG1([0.1], stats.halfcauchy())),
        ("slopes", lambda: qb.PriorityMG1([0.1, 0.1], EXP, slopes=[2, 1])),
        ("slopes", lambda: qb.PriorityMG1([0.1, 0.1], EXP, "dynamic-hol")),
        ("slopes", lambda: qb.PriorityMG1([0.1, 0.1], EXP, "dynamic-hol", [1, 0])),
        ("slopes", lambda: qb.PriorityMG1([0.1, 0.1], EXP, "dynamic-hol", [1])),
        ("depends on the class", lambda: qb.PriorityMG1([0.1], EXP).mean_response_given(1)),
        ("costs", lambda: qb.c_mu_order([1], SERVICES)),
        ("waits.*class 0.*1.14286", lambda: qb.slopes_for_waits([0.3, 0.5], EXP, [1])),
        ("waits.*class 1", lambda: qb.slopes_for_waits([0.3, 0.5], EXP, [9])),
        (r"waits.*classes \[0, 1\]", lambda: qb.slopes_for_waits([0.3, 0.3, 0.2], EXP, [1.5, 1.5])),
        ("waits.*but the last", lambda: qb.slopes_for_waits([0.3, 0.5], EXP, [4, 4])),
        ("unstable", lambda: qb.slopes_for_waits([0.5, 0.5], EXP, [4])),
        ("services", lambda: qb.slopes_for_waits([0.3, 0.5], HEAVY, [4])),
        ("preemption", lambda: qb.mean_completion_times([0.1], EXP, preemption="abandon")),
    ],
)
def test_bad_parameters_are_refused_by_name(message, mistake):
    with pytest.raises(ValueError, match=message):
        mistake()


def test_a_load_that_misses_1_only_by_rounding_is_1():
    rates = [0.01, 0.29, 0.7]  # as floats, they sum to just under 1
    for discipline in "hol", "ps", "srpt":
        with pytest.raises(qb.UnstableError, match="load is 1,"):
            _ = qb.PriorityMG1(rates, EXP, discipline).mean_wait
    _, fits, fills, starves = qb.PriorityMG1([*rates, 0.1], EXP).classes
    assert fits.mean_wait == pytest.approx(1 / (0.99 * 0.7))
    assert (fills.mean_wait, starves.throughput) == (math.inf, 0)
    with pytest.raises(qb.UnstableError):
        qb.MG1(1 / 49, qb.Deterministic(49), discipline="ps").mean_response_given(1)
    assert qb.mean_completion_times([1 / 49, 1], qb.Deterministic(49))[1] == math.inf


@pytest.mark.parametrize("discipline", ["hol", "preemptive-hol"])
def test_200_classes_follow_cobhams_formula(discipline):
    means = np.linspace(0.5, 3, 200)
    loads = np.full(200, 0.9 / 200)
    model = qb.PriorityMG1(loads / means, [qb.Exponential(mean=m) for m in means], discipline)
    up_to, residuals = loads.cumsum(), (loads * means).cumsum()
    above = up_to - loads
    waits = residuals[-1] / (1 - above) / (1 - up_to)
    if discipline == "preemptive-hol":
        waits = residuals / (1 - above) / (1 - up_to) + means * above / (1 - above)
    assert of_classes(model) == pytest.approx(waits, rel=1e-11)


@pytest.mark.parametrize("discipline", ["sjf", "preemptive-sjf", "srpt", "las"])
def test_classes_on_one_grid_average_to_the_wait_of_their_mixture(discipline):
    # MG1 integrates over quantiles, and PriorityMG1 over densities.
    services = [*SERVICES, qb.Gamma(0.01, mean=1), qb.Pareto(2.1, mean=3), qb.Erlang(900, mean=9)]
    rates = np.array([0.15 / service.mean for service in services])
    mixed = qb.MG1(rates.sum(), qb.Mixture(rates / rates.sum(), services), discipline=discipline)
    model = qb.PriorityMG1(rates, services, discipline)
    assert model.mean_wait == pytest.approx(mixed.mean_wait, rel=1e-9)


@pytest.mark.parametrize("discipline", ["sjf", "preemptive-sjf", "srpt", "las"])
def test_classes_with_hundreds_of_atoms_average_their_responses_by_size(discipline):
    services = [qb.Empirical(EXP.sample(300, seed)) for seed in (1, 2)]
    for own in qb.PriorityMG1([0.3, 0.5], services, discipline).classes:
        by_size = own.mean_response_given(own.service.values).mean()
        assert own.mean_response == pytest.approx(by_size, rel=1e-9)
