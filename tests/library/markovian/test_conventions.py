"""What all the models have in common: refusals, instability, plain floats and tables."""

import math

import numpy as np
import pytest

import queuebook as qb
from queuebook.models import pmfs
from queuebook.models.base import MEASURES
from queuebook.models.markovian import birth_death

E2 = qb.Erlang(2, mean=1)
RATES = {"arrival_rate": 1, "service_rate": 2}
VALID = {
    qb.MMc: {**RATES, "servers": 2, "capacity": 4},
    qb.MMInfinity: RATES,
    qb.Balking: {**RATES, "servers": 2, "capacity": 4},
    qb.ErlangA: {**RATES, "servers": 2, "mean_patience": 3},
    qb.FiniteSource: {
        "sources": 9,
        "think_time": 1,
        "service_rate": 2,
        "servers": 2,
        "capacity": 4,
    },
    qb.MPHc: {"arrival_rate": 1, "service": E2, "servers": 2, "capacity": 4},
    qb.SharedBuffer: {
        "arrival_rates": [1, 1],
        "service_rates": [2, 3],
        "capacity": 4,
        "servers": 1,
    },
    qb.BirthDeath: {"birth_rate": 1, "death_rate": 2, "capacity": 4, "max_states": 99},
    qb.TokenQueue: {"arrival_rate": 1, "token_rate": 2, "max_waiting": 3, "max_tokens": 3},
    qb.JacksonNetwork: {
        "arrival_rates": [1],
        "service_rates": [3],
        "routing": [[0.5]],
        "servers": 1,
    },
    qb.ClosedNetwork: {"demands": [1, 2], "users": 3, "think_time": 1, "servers": 2},
    qb.BottleneckBounds: {"demands": [1, 2], "users": 3, "think_time": 1},
    qb.erlang_b: {"servers": 2, "load": 1},
    qb.erlang_c: {"servers": 2, "load": 1},
    qb.engset: {"sources": 5, "servers": 2, "source_load": 1},
    qb.halfin_whitt: {"beta": 1},
    qb.erlang_b_servers: {"load": 1, "loss": 0.1},
    qb.erlang_c_servers: {"load": 1, "wait_probability": 0.1},
    qb.erlang_b_load: {"servers": 1, "loss": 0.1},
    qb.erlang_c_load: {"servers": 1, "wait_probability": 0.1},
    qb.square_root_staffing: {"load": 1, "wait_probability": 0.1},
    qb.servers_needed: {**RATES, "waiting_room": 2, "loss": 0.1, "mean_wait": 1},
    qb.max_arrival_rate: {"service_rate": 1, "servers": 2, "mean_patience": 1, "loss": 0.1},
    qb.capacity_needed: {**RATES, "servers": 1, "loss": 0.1},
    qb.littles_law: {"mean_number": 1, "throughput": 2},
    qb.loss_floor: {"load": 2},
    qb.loss_from_utilization: {"load": 2, "utilization": 1},
    qb.interactive_response_time: {"users": 5, "think_time": 1, "throughput": 2},
}
WHOLE = {"servers", "capacity", "sources", "users", "waiting_room"}
WHOLE |= {"max_states", "max_waiting", "max_tokens"}
CLASSES = [call for call in VALID if isinstance(call, type)]


@pytest.mark.parametrize("call", VALID, ids=lambda call: call.__name__)
def test_bad_parameters_are_refused_by_name(call):
    call(**VALID[call])
    for name, good in VALID[call].items():
        for bad in [-1, math.nan, "many", *[2.5] * (name in WHOLE)]:
            value = np.full(np.shape(good), bad).tolist() if isinstance(good, list) else bad
            with pytest.raises(ValueError, match=name):
                call(**{**VALID[call], name: value})


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: qb.MMc(1, 1, 3, capacity=2), "capacity counts those in service"),
        (lambda: qb.MMc(1, 2).pmf(1.5), "n must"),
        (lambda: qb.MMc(1, 2).pmf(1, seen_by="servers"), "seen_by"),
        (lambda: qb.MMc(1, 2).wait_tail(math.nan), "t must"),
        (lambda: qb.MMc(1, 2).wait_quantile(95), "p must"),
        (lambda: qb.erlang_c(0, 0), "servers"),
        (lambda: qb.BirthDeath(lambda n: 2.5 - n, 1).pmf(0), "birth_rate"),
        (lambda: qb.BirthDeath(1, lambda n: 0, capacity=3).pmf(0), "death_rate"),
        (lambda: qb.Balking(1, 1, join_probability=0.5), "join_probability"),
        (lambda: qb.Balking(1, 1, join_probability=lambda n: 1 - n / 2.5).loss, "join_prob"),
        (lambda: qb.Balking(1, 9, join_probability=lambda n: 2 if n else 1).loss, "join_prob"),
        (lambda: qb.TokenQueue(1, 1, max_waiting=0, max_tokens=0), "max_waiting"),
        (lambda: qb.MPHc(1, qb.Deterministic(0.5)), "service must be made of phases"),
        (lambda: qb.MPHc(1, qb.Erlang(10, mean=1), 10), "servers"),
        (lambda: qb.MPHc(1, E2, 1, 10**9), "capacity"),
        (lambda: qb.SharedBuffer([1, 1], [1], 5), "service_rates"),
        (lambda: qb.JacksonNetwork([1, 0], [9, 9], [[0.6, 0.6], [0, 0]]), "routing"),
        (lambda: qb.JacksonNetwork([1, 0], [9, 9], [[0, 0.5], [0, 1]]), "no way out"),
        (lambda: qb.ClosedNetwork([1, 1], 5, servers=[1, 1, 1]), "servers"),
        (lambda: qb.ClosedNetwork([1, 1], 10**9), "users"),
        (lambda: qb.erlang_b_servers(1, 0), "loss"),
        (lambda: qb.servers_needed(1, 1), "give a target"),
        (lambda: qb.servers_needed(1, 1, loss=0.1), "loses nothing"),
        (lambda: qb.servers_needed(1, 1, wait_tail=0.1), "wait_tail"),
        (lambda: qb.max_arrival_rate(1, capacity=2, mean_patience=1, loss=0.1), "not both"),
        (lambda: qb.littles_law(mean_number=1, throughput=1, mean_time=1), "exactly two"),
        (lambda: qb.loss_from_utilization(0.5, 0.6), "utilization"),
        (lambda: qb.interactive_response_time(10, 4, 3), "throughput"),
    ],
)
def test_questions_with_no_meaning_are_refused(ask, message):
    with pytest.raises(ValueError, match=message):
        ask()


QUESTIONS = {"pmf": 1, "number_tail": 1, "mean_response_given": 1}
QUESTIONS |= {"wait_tail": -1, "response_tail": 1, "wait_quantile": 0, "response_quantile": 0.5}
MORE_MEASURES = ["wait_probability", "variance_in_system", "variance_in_queue", "mean_work"]


def questions_for(model):
    for name in [*MEASURES, *MORE_MEASURES, *QUESTIONS]:
        if hasattr(type(model), name):
            yield name


def ask(model, name):
    answer = getattr(model, name)
    return answer(QUESTIONS[name]) if name in QUESTIONS else answer


@pytest.mark.parametrize(
    ("model", "load"),
    [
        (qb.MMc(3, 1, 2), 1.5),
        (qb.MMc(5, 5), 1),
        (qb.MMc(0.3, 0.1, 3), 1),
        (qb.MPHc(2, E2, 2), 1),
        (qb.TokenQueue(3, 2, max_tokens=5), 1.5),
        (qb.TokenQueue(2, 2, max_waiting=5), 1),
        (qb.TokenQueue(1, 2), 0.5),
        (qb.JacksonNetwork.tandem(3, [4, 2]), 1.5),
    ],
    ids=lambda value: type(value).__name__,
)
def test_an_unstable_model_shows_itself_but_answers_nothing(model, load):
    assert "unstable" in model._repr_html_()
    for name in questions_for(model):
        with pytest.raises(qb.UnstableError) as error:
            ask(model, name)
        assert error.value.load == pytest.approx(load)


def test_too_little_balking_is_unstable(monkeypatch):
    monkeypatch.setattr(birth_death, "MAX_STATES", 5000)
    with pytest.raises(qb.UnstableError, match=r"load is 1\.5"):
        qb.Balking(3, 1, join_probability=lambda n: 0.5).pmf(0)


def test_a_law_too_wide_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(pmfs, "MOST_STATES", 1000)
    with pytest.raises(ValueError, match="load"):
        qb.MMInfinity(1e6, 1).pmf(0)


def test_erlang_c_refuses_an_overload_anywhere_in_an_array():
    with pytest.raises(qb.UnstableError, match=r"load is 1\.5"):
        qb.erlang_c([4, 2], 3)


@pytest.mark.parametrize("kind", CLASSES, ids=lambda kind: kind.__name__)
def test_answers_are_plain_floats_and_models_show_as_tables(kind):
    model = kind(**VALID[kind])
    assert {type(ask(model, name)) for name in questions_for(model)} <= {float}
    assert "<table" in model._repr_html_()
    assert "no steady state" not in repr(model)


def test_a_parameter_cannot_be_changed_under_cached_answers():
    with pytest.raises(AttributeError, match="build a new MMc"):
        qb.MMc(1, 2).arrival_rate = 1.5


def test_a_model_beyond_the_limits_still_shows_itself(monkeypatch):
    monkeypatch.setattr(pmfs, "MOST_STATES", 1000)
    for model in qb.MMInfinity(1e6, 1), qb.BirthDeath(5, 1, 10**9, max_states=100):
        assert "no result" in model._repr_html_()
        assert "no steady state" not in repr(model)


@pytest.mark.parametrize("kind", [qb.MMc, qb.Balking, qb.ErlangA])
def test_a_load_too_large_for_a_float_is_refused(kind):
    with pytest.raises(ValueError, match="arrival_rate / service_rate"):
        kind(**{**VALID[kind], "arrival_rate": 1e300, "service_rate": 1e-300})


def test_a_probability_of_balking_is_not_taken_for_one_of_joining():
    with pytest.raises(ValueError, match="1 minus the probability of balking"):
        qb.Balking(2, 1, join_probability=lambda n: n / (n + 1))
