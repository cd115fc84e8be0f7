"""When a formula and a simulation agree: one rule for every test in this folder."""

import numpy as np

import queuebook as qb

# The exact value must lie within 2.5 half-widths of the 95% interval. With 20 batches that is 5.2
# standard errors, which chance exceeds once in 20,000 times; the folder makes some 2,000
# comparisons, so two half-widths (once in 2,000) would be missed by a correct library.
HALF_WIDTHS = 2.5
# A wide interval agrees with anything. So the half-width must be under 4% of the value, which
# puts an error of 10% out of reach; most are under 1%. The cure for a wide one is a longer run.
WIDEST = 0.04
# What cannot vary, like the loss of an unlimited buffer, is exact but for rounding.
ROUNDING = 1e-9

MEANS = ("utilization", "throughput", "loss", "mean_wait", "mean_response", "mean_in_queue")
MEANS += ("mean_in_system", "mean_work", "wait_probability")
VARIANCES = ("variance_in_system", "variance_in_queue", "variance_wait", "variance_response")
LIKELY = 0.05  # rarer events than this would need far longer runs


def assert_agree(exact, estimate, what=""):
    exact = np.asarray(exact, dtype=float)
    shown = f"{what}: exact {exact}, simulated {estimate}"
    assert exact.size > 0, shown
    assert np.isfinite(exact).all(), shown
    assert np.all(estimate.half_width <= WIDEST * abs(exact) + ROUNDING), f"too rough; {shown}"
    assert np.all(abs(estimate.value - exact) <= HALF_WIDTHS * estimate.half_width + ROUNDING), (
        shown
    )


def assert_measures_agree(model, run, names):
    for name in names:
        assert_agree(getattr(model, name), getattr(run, name), name)


def assert_numbers_agree(model, run):
    """The distribution of N from all three points of view, at its likely values, and its tail."""
    n = np.arange(40)
    for view in "time", "arrivals", "departures":
        exact = model.pmf(n, seen_by=view)
        likely = exact > LIKELY
        assert_agree(exact[likely], run.pmf(n[likely], seen_by=view), f"pmf seen by {view}")
    tail = model.number_tail(n)
    likely = (tail > 2 * LIKELY) & (tail < 1 - LIKELY)
    assert_agree(tail[likely], run.number_tail(n[likely]), "number_tail")


def assert_waits_agree(model, run):
    """P(W > t), at 0 and at the quantiles that leave 80% and 40% of those who wait."""
    beyond = model.wait_probability * np.array([0.8, 0.4])
    assert_agree(beyond, run.wait_tail(model.wait_quantile(1 - beyond)), "wait_quantile")
    t = np.array([0, 0.5, 1]) * model.mean_wait
    assert_agree(model.wait_tail(t), run.wait_tail(t), "wait_tail")


def assert_responses_agree(model, run):
    t = np.array([0.3, 1, 1.7]) * model.mean_response
    assert_agree(model.response_tail(t), run.response_tail(t), "response_tail")
    t = model.response_quantile(0.85)
    assert_agree(0.15, run.response_tail(t), "response_quantile")


def poisson(rate):
    """The gaps of a Poisson stream, or of one for each class."""
    return [poisson(one) for one in rate] if np.ndim(rate) else qb.Exponential(mean=1 / rate)


def mean(values):
    """The estimate from a series, less a warm-up."""
    return qb.batch_means(np.asarray(values, dtype=float)[len(values) // 20 :])


def variance(values):
    return mean((values - mean(values).value) ** 2)
