"""The rule of agreement rejects what it should."""

import pytest

import queuebook as qb
from tests.library.agreement.rule import assert_agree


@pytest.mark.parametrize(
    ("exact", "value", "half_width"),
    [(1, 1.03, 0.01), (1, 1, 0.05), (1, 1, float("nan")), (float("inf"), 1, 0.01), ([], 1, 0.01)],
    ids=["too far", "too rough", "no interval", "infinite", "nothing compared"],
)
def test_the_rule_can_fail(exact, value, half_width):
    with pytest.raises(AssertionError):
        assert_agree(exact, qb.Estimate(value, half_width))
