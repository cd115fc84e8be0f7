"""Which combinations of discipline, buffer and vacation MG1 has formulas for."""

from queuebook import validation

# These neither look at sizes nor preempt, so N has the same distribution under all three.
SIZE_BLIND = ("fifo", "lifo", "random")
# Under these, N has the distribution that it has with exponential service of the same mean.
SYMMETRIC = ("ps", "preemptive-lifo")
NON_PREEMPTIVE = (*SIZE_BLIND, "sjf")
DISCIPLINES = (*NON_PREEMPTIVE, *SYMMETRIC, "preemptive-sjf", "srpt", "las")


def no_formula(what: str, circumstance: str) -> ValueError:
    return ValueError(
        f"queuebook has no formula for {what} with {circumstance}; estimate it with simulate()"
    )


def checked_discipline(discipline: str, capacity: int | None, vacation: object) -> str:
    if discipline in ("hol", "dynamic-hol", "preemptive-hol"):
        raise ValueError(f"discipline {discipline!r} serves classes of requests: use PriorityMG1")
    if discipline in ("rr", "wfq"):
        raise no_formula("M/G/1", f"discipline {discipline!r}")
    validation.one_of("discipline", discipline, DISCIPLINES)
    if capacity is not None and discipline not in SIZE_BLIND + SYMMETRIC:
        raise no_formula("M/G/1", f"a capacity and discipline {discipline!r}")
    if vacation is not None and discipline not in SIZE_BLIND:
        raise no_formula("M/G/1", f"a vacation and discipline {discipline!r}")
    return discipline
