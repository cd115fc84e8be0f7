"""How often a 95% interval misses the exact value, and how often it does so with no warning."""

import argparse
import warnings
from typing import Any

from queuebook.distributions import Exponential, Hyperexponential, Lognormal, Pareto
from queuebook.models.general import MG1
from queuebook.simulation import simulate

MOST_SILENT_MISSES = 0.08

EXPONENTIAL = Exponential(mean=1)
LOGNORMAL = Lognormal(mean=1, scv=10)
HYPEREXPONENTIAL = Hyperexponential.fit(mean=1, scv=10)

# Each queue is M/G/1 with the default of 100,000 customers.
CASES: dict[str, tuple[MG1, str]] = {
    "M/M/1, ρ 0.5": (MG1(0.5, EXPONENTIAL), "mean_wait"),
    "M/M/1, ρ 0.8": (MG1(0.8, EXPONENTIAL), "mean_wait"),
    "M/M/1, ρ 0.9": (MG1(0.9, EXPONENTIAL), "mean_wait"),
    "M/M/1, ρ 0.95": (MG1(0.95, EXPONENTIAL), "mean_wait"),
    "lognormal, C² 10, ρ 0.5": (MG1(0.5, LOGNORMAL), "mean_wait"),
    "lognormal, C² 10, ρ 0.7": (MG1(0.7, LOGNORMAL), "mean_wait"),
    "lognormal, C² 10, ρ 0.9": (MG1(0.9, LOGNORMAL), "mean_wait"),
    "Pareto, shape 2.5, ρ 0.5": (MG1(0.5, Pareto(2.5, mean=1)), "mean_wait"),
    "M/H2/1/130, C² 10, ρ 0.8": (MG1(0.8, HYPEREXPONENTIAL, capacity=130), "loss"),
}


def missed_and_warned(model: Any, measure: str, seed: int) -> tuple[bool, bool]:
    gaps = Exponential(mean=1 / model.arrival_rate)
    run = simulate(gaps, model.service, capacity=model.capacity, seed=seed)
    with warnings.catch_warnings(record=True, action="always") as caught:
        covered = getattr(run, measure).covers(getattr(model, measure))
    return not covered, bool(caught)


def main() -> bool:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.intervals", description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    runs, met = parser.parse_args().runs, True
    print("| queue | estimate | miss | warn | miss with no warning |\n|---|---|--:|--:|--:|")
    for name, (model, measure) in CASES.items():
        # The limits were chosen on seeds below 1,000, so they are judged on others.
        results = [missed_and_warned(model, measure, 1000 + seed) for seed in range(runs)]
        misses, warns = (sum(column) / runs for column in zip(*results, strict=True))
        silent = sum(missed and not warned for missed, warned in results) / runs
        print(f"| {name} | `{measure}` | {misses:.1%} | {warns:.1%} | {silent:.1%} |", flush=True)
        met &= silent <= MOST_SILENT_MISSES
    return met


if __name__ == "__main__":
    raise SystemExit(not main())
