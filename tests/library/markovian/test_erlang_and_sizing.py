import math

import mpmath as mp
import numpy as np
import pytest

import queuebook as qb
from tests.library.markovian.reference import close, rounds_to


def exact_b(c, a):
    return mp.mpf(a) ** c * mp.exp(-a) / mp.gammainc(c + 1, a)


@pytest.mark.parametrize(
    ("c", "a"),
    [
        *[(1, 1e-200), (5, 3), (100, 1), (300, 290), (301, 290), (400, 1e9)],
        *[(10**6, a) for a in (970_000, 995_000, 10**6 - 1e-3, 10**6, 1_005_000, 1e8)],
    ],
)
def test_erlang_b_and_c_against_mpmath(c, a):
    B = exact_b(c, a)
    assert qb.erlang_b(c, a) == close(B)
    if a < c:
        assert qb.erlang_c(c, a) == close(B / (1 - mp.mpf(a) / c * (1 - B)))


def test_ten_thousand_servers():
    assert qb.erlang_b(10_000, 9900) == rounds_to("0.002858127")
    assert qb.erlang_c(10_000, 9900) == rounds_to("0.2227769")


def test_arrays_broadcast():
    servers, loads = [0, 2, 1000], [0, 1.5, 990]
    table = qb.erlang_b(np.array(servers)[:, None], loads)
    assert table == close([[exact_b(c, a) for a in loads] for c in servers])
    assert qb.erlang_c([1, 2], [[0.5], [0]]) == close([[0.5, 0.1], [0, 0]])
    assert qb.erlang_b([], 1).shape == (0,)
    assert type(qb.erlang_b(2, 1)) is type(qb.erlang_c(2, 1)) is float


@pytest.mark.parametrize("a", [0.01, 17.3, 1e6])
@pytest.mark.parametrize("target", [1e-30, 0.01, 0.6])
def test_fewest_servers(a, target):
    c = qb.erlang_b_servers(a, target)
    assert qb.erlang_b(c, a) <= target < qb.erlang_b(c - 1, a)
    c = qb.erlang_c_servers(a, target)
    assert qb.erlang_c(c, a) <= target
    assert c - 1 <= a or qb.erlang_c(c - 1, a) > target


@pytest.mark.parametrize("c", [1, 20, 10**6])
@pytest.mark.parametrize("target", [1e-30, 0.02, 0.99])
def test_greatest_load(c, target):
    assert exact_b(c, qb.erlang_b_load(c, target)) == close(target)
    assert qb.erlang_c(c, qb.erlang_c_load(c, target)) == close(target)


def test_inverses_broadcast():
    assert qb.erlang_b_servers([1, 1], [0.5, 0.2]).tolist() == [1, 2]
    assert qb.erlang_b_load(1, [0.5, 0.2]) == close([1, 0.25])
    assert type(qb.erlang_c_servers(3, 0.1)) is int


def test_square_root_staffing_approaches_the_exact_answer():
    for β in (0.1, 1, 3):
        assert qb.halfin_whitt(β) == close(qb.erlang_c(1e8 + β * 1e4, 1e8), rel=1e-3)
    loads = np.array([10, 300, 1e6])
    shortfall = qb.erlang_c_servers(loads, 0.2) - qb.square_root_staffing(loads, 0.2)
    assert set(shortfall) <= {0, 1}


@pytest.mark.parametrize(
    ("options", "build"),
    [
        ({}, lambda c: qb.MMc(50, 2, c)),
        ({"waiting_room": 5}, lambda c: qb.MMc(50, 2, c, c + 5)),
        ({"mean_patience": 0.5}, lambda c: qb.ErlangA(50, 2, c, 0.5)),
    ],
)
def test_servers_needed_is_the_first_that_does(options, build):
    def first(condition):
        return next(c for c in range(1 if options else 26, 99) if condition(build(c)))

    assert qb.servers_needed(50, 2, wait_tail=(0.1, 0.2), **options) == first(
        lambda model: model.wait_tail(0.1) <= 0.2
    )
    assert qb.servers_needed(50, 2, mean_wait=0.3, wait_probability=0.9, **options) == first(
        lambda model: model.mean_wait <= 0.3 and model.wait_probability <= 0.9
    )
    if options:
        assert qb.servers_needed(50, 2, loss=0.3, **options) == first(lambda m: m.loss <= 0.3)


def test_max_arrival_rate():
    assert qb.max_arrival_rate(5, mean_wait=0.8) == close(4)
    assert qb.max_arrival_rate(1, capacity=5, loss=32 / 63) == close(2)
    assert qb.max_arrival_rate(1, mean_patience=1, loss=1 / math.e) == close(1)
    assert qb.max_arrival_rate(1, capacity=3, mean_wait=2.5) == math.inf
    assert qb.max_arrival_rate(1, mean_patience=1, wait_tail=(1, 0.4)) == math.inf
    λ = qb.max_arrival_rate(1, mean_patience=1, wait_tail=(1, 0.3))
    assert qb.ErlangA(λ, 1, 1, 1).wait_tail(1) == close(0.3)


def test_capacity_needed():
    assert qb.capacity_needed(1, 2, loss=1e-100) == math.ceil(100 * math.log2(10) - 1)
    assert qb.capacity_needed(1, 1, loss=1e-9) == 10**9 - 1
    assert qb.capacity_needed(2, 1, loss=32 / 63) == 5
    assert qb.capacity_needed(1, 1, 50, loss=0.01) == 50
    with pytest.raises(ValueError, match=r"stays above 1 − 1/ρ = 0\.5"):
        qb.capacity_needed(2, 1, loss=0.5)


def test_a_capacity_beyond_64_bit_integers():
    # M/M/1/K at load 1 loses 1/(K + 1), and at load 2 a long one loses half.
    assert qb.capacity_needed(1, 1, loss=1e-30) == pytest.approx(1e30, rel=1e-12)
    assert qb.MMc(2, 1, 1, 10**30 + 1).loss == pytest.approx(0.5)
