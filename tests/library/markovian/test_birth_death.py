import math

import mpmath as mp
import numpy as np
import pytest

import queuebook as qb
from tests.library.markovian import reference
from tests.library.markovian.reference import close


def test_general_rates_against_mpmath():
    def birth(n):
        return 3 + 2 * math.sin(n)

    def death(n):
        return 1 + n % 4

    law = reference.birth_death_law(birth, death, 0, 30)
    model = qb.BirthDeath(birth, death, capacity=30)
    found = reference.seen_at_rate(law, birth)
    left = reference.seen_at_rate(law, lambda n: death(n) * (n > 0))
    assert model.pmf(range(31)) == close(list(law.values()))
    assert model.pmf(range(31), seen_by="arrivals") == close(list(found.values()))
    assert model.pmf(range(30), seen_by="departures") == close(list(left.values())[1:])
    assert model.loss == close(found[30])
    assert model.variance_in_system == close(reference.variance(law))
    assert model.throughput == close(reference.mean(law, lambda n: death(n) * (n > 0)))
    assert model.probability(lambda n: n > 28) == close(law[29] + law[30])


def test_an_endless_process_keeps_its_far_tail():
    model = qb.BirthDeath(0.99, 1)
    assert (model.mean_in_system, model.mean_response) == close([99, 100])
    assert model.number_tail(50_000) == close(mp.mpf(0.99) ** 50_001)


def test_truncation_at_max_states_is_negligible_or_refused():
    assert qb.BirthDeath(1, 2, max_states=100).mean_in_system == close(1, rel=1e-14)
    with pytest.raises(ValueError, match="max_states"):
        qb.BirthDeath(1, 2, max_states=20).pmf(0)
    with pytest.raises(ValueError, match="max_states"):
        qb.BirthDeath(2, 1, capacity=50, max_states=20).pmf(0)


def test_a_million_servers():
    model = qb.BirthDeath(999_000, lambda n: n, capacity=10**6)
    c, a = 10**6, mp.mpf(999_000)
    assert model.loss == close(a**c * mp.exp(-a) / mp.gammainc(c + 1, a))


@pytest.mark.parametrize(
    ("birth", "death", "load"),
    [(3, 2, 1.5), (2, 2, 1), (1, lambda n: 100 if n < 900 else 0.5, 2), (1, lambda n: 0, math.inf)],
)
def test_no_equilibrium_is_found_out(birth, death, load):
    with pytest.raises(qb.UnstableError) as error:
        qb.BirthDeath(birth, death, max_states=5000).pmf(0)
    assert error.value.load == load


def test_a_sum_that_diverges_slowly_gets_no_answer():
    with pytest.raises(ValueError, match="no equilibrium"):
        qb.BirthDeath(lambda n: n + 1, lambda n: n + 1, max_states=5000).pmf(0)


def test_rates_that_end_or_overflow_far_out():
    assert qb.BirthDeath(lambda n: [2, 1, 0][n], 1).pmf([0, 1, 2]) == close([0.2, 0.4, 0.4])
    assert qb.BirthDeath(lambda n: 1000 - n, lambda n: 999 * n).mean_in_system == close(1)
    law = reference.birth_death_law(lambda n: 1, lambda n: 2**n, 0, 40)
    assert qb.BirthDeath(1, lambda n: 2**n).mean_in_system == close(reference.mean(law))


def test_resident_customers_never_leave():
    model = qb.BirthDeath(1, lambda n: 2 * (n > 3))
    assert (model.pmf(2), model.pmf(3), model.mean_in_system) == close([0, 0.5, 4])


@pytest.mark.parametrize("a", [1e-8, 300, 1e6])
def test_mm_infinity_is_poisson(a):
    model, n = qb.MMInfinity(a / 15, 1 / 15), math.ceil(a + 10 * math.sqrt(a))
    assert (model.mean_in_system, model.variance_in_system) == close([a, a])
    assert model.pmf(n) == close(mp.exp(-a) * mp.mpf(a) ** n / mp.factorial(n))
    assert model.number_tail(n) == close(1 - mp.gammainc(n + 1, a, regularized=True))
    assert (model.mean_wait, model.wait_tail(0), model.wait_quantile(1), model.loss) == (0, 0, 0, 0)
    assert model.response_quantile(0.5) == close(15 * math.log(2))


@pytest.mark.parametrize(
    ("J", "think", "c", "K"),
    [(1, 2, 1, None), (10, 4, 1, None), (30, 1e4, 2, 20), (30, 1e-3, 3, None), (12, 3, 4, 4)],
)
def test_finite_source_against_mpmath(J, think, c, K):
    def offered(n):
        return (J - n) / mp.mpf(think)

    law = reference.birth_death_law(offered, lambda n: 0.5 * min(n, c), 0, K or J)
    model = qb.FiniteSource(J, think, 0.5, c, capacity=K)
    found = reference.check_station(model, law, c, 0.5, offered, lambda n: offered(n) * (n != K))
    assert model.loss == close(reference.seen_at_rate(law, offered).get(K, 0))
    for t in (0, 0.4, 25):
        expected = reference.tagged_tails(found, c, 0.5, t)
        assert (model.wait_tail(t), model.response_tail(t)) == close(expected)


def test_finite_source_with_a_million_servers():
    J, c = 2 * 10**6, 10**6

    def offered(n):
        return J - n

    law = reference.birth_death_law(offered, lambda n: min(n, c), c - 6000, c + 8000)
    model = qb.FiniteSource(J, 1, 1, c)
    assert model.mean_in_queue == close(reference.mean(law, lambda n: max(n - c, 0)))
    assert model.mean_response == close(reference.mean(law) / reference.mean(law, offered))


def test_engset_against_binomials():
    def all_busy(J, c, β):
        terms = [mp.binomial(J, n) * mp.mpf(β) ** n for n in range(c + 1)]
        return terms[-1] / mp.fsum(terms)

    for J, c, β in [(10, 3, 0.2), (2000, 60, 1e-4), (500, 400, 30), (4, 4, 1), (3, 0, 1)]:
        assert qb.engset(J, c, β) == close(all_busy(J - 1, c, β))
        assert qb.engset(J, c, β, seen_by="time") == close(all_busy(J, c, β))
    assert qb.engset([[5], [9]], [1, 2, 3], 0.5).shape == (2, 3)
    assert qb.engset(10**15, 10**6, 1e-9) == close(qb.erlang_b(10**6, 1e6), rel=1e-5)


@pytest.mark.parametrize("a", [1e-9, 2, 1e6])
def test_default_balking_is_poisson(a):
    model = qb.Balking(a, 1)
    assert (model.mean_in_system, model.variance_in_system) == close([a, a])
    assert model.loss == close(1 + mp.expm1(-a) / a)


@pytest.mark.parametrize(
    ("rule", "K", "last"),
    [(lambda n: 0.8**n, None, 40), (lambda n: 1 - n / 8, None, 8), (lambda n: 0.7, 9, 9)],
)
def test_balking_by_any_rule_against_mpmath(rule, K, last):
    def joining(n):
        return 5 * rule(n) * (n != K)

    law = reference.birth_death_law(joining, lambda n: 2 * min(n, 2), 0, last)
    model = qb.Balking(5, 2, 2, join_probability=rule, capacity=K)
    found = reference.check_station(model, law, 2, 2, lambda n: 5, joining)
    assert model.loss == close(1 - reference.mean(law, joining) / 5)
    expected = reference.tagged_tails(found, 2, 2, 1.5)
    assert (model.wait_tail(1.5), model.response_tail(1.5)) == close(expected)


def test_rare_balking_keeps_its_digits():
    model = qb.Balking(1, 2, join_probability=lambda n: n < 500)
    assert model.loss == close(0.5**501)


@pytest.mark.parametrize(
    ("λ", "c", "patience"), [(0.01, 5, 2), (3, 4, 10), (4, 4, 3), (30, 4, 2), (2, 1, 0.01)]
)
def test_erlang_a_against_mpmath(λ, c, patience):
    def reneging(n):
        return max(n - c, 0) / mp.mpf(patience)

    law = reference.birth_death_law(lambda n: λ, lambda n: min(n, c) + reneging(n), 0, 140)
    model = qb.ErlangA(λ, 1, c, patience)
    reference.check_station(model, law, c, 1, lambda n: λ, lambda n: λ)
    assert model.loss == close(reference.mean(law, reneging) / λ)
    for t in (0, 0.1 * patience, patience, 2.5 * patience):
        expected, _ = reference.tagged_tails(law, c, 1, t, 1 / patience)
        assert model.wait_tail(t) == close(expected)


@pytest.mark.parametrize("λ", [990_000, 10**6, 1_002_000])
def test_erlang_a_with_a_million_servers(λ):
    """With patience and service at one rate, N is Poisson."""
    c, model = 10**6, qb.ErlangA(λ, 1, 10**6, 1)

    def at_least(n, mean):
        return 1 - mp.gammainc(n, mean, regularized=True)

    assert model.wait_probability == close(at_least(c, λ))
    assert model.loss == close(at_least(c, λ) - c * at_least(c + 1, λ) / λ)
    for t in (1e-3, 3e-3):
        assert model.wait_tail(t) == close(mp.exp(-t) * at_least(c, λ * mp.exp(-t)))


@pytest.mark.parametrize("λ", [0.5, 2 - 1e-12, 2, 2 + 1e-12, 700])
@pytest.mark.parametrize(("waiting", "tokens"), [(0, 3), (4, 0), (30, 20)])
def test_bounded_token_queue_against_mpmath(λ, waiting, tokens):
    law = reference.birth_death_law(lambda n: λ, lambda n: 2, -tokens, waiting)
    model = qb.TokenQueue(λ, 2, max_waiting=waiting, max_tokens=tokens)
    found = reference.seen_at_rate(law, lambda n: n < waiting)
    stored = reference.seen_at_rate(law, lambda n: n > -tokens)
    assert model.pmf(list(law)) == close(list(law.values()))
    assert (model.loss, model.token_loss) == close([law[waiting], law[-tokens]])
    assert model.throughput == close(λ * (1 - law[waiting]))
    assert model.mean_tokens == close(reference.mean(law, lambda n: max(-n, 0)))
    assert model.mean_wait == close(reference.mean(found, lambda n: max(n + 1, 0) / 2))
    assert model.mean_token_wait == close(reference.mean(stored, lambda n: max(1 - n, 0)) / λ)
    tail = reference.mean(found, lambda n: n >= 0 and mp.gammainc(n + 1, 3, regularized=True))
    assert model.wait_tail(1.5) == close(tail)


def test_token_queue_with_one_side_unbounded():
    bucket, stand = qb.TokenQueue(1, 2, max_tokens=3), qb.TokenQueue(2, 1, max_waiting=3)
    n = np.arange(-3, 9)
    assert bucket.pmf(n) == close(0.5 ** (n + 4))
    assert stand.pmf(-n) == close(0.5 ** (n + 4))
    assert (bucket.mean_wait, stand.mean_token_wait) == close([1 / 8, 1 / 8])
    assert bucket.wait_quantile(0.99) == close(math.log(100 / 8))
    assert (stand.loss, stand.token_loss, stand.throughput) == close([0.5, 0, 1])
    assert stand.wait_tail(0) == close(7 / 8)


def test_balking_that_needs_too_many_states_names_its_own_argument():
    with pytest.raises(ValueError, match="join_probability falls too slowly"):
        qb.Balking(2, 1, join_probability=lambda n: 0.4999999).pmf(0)
