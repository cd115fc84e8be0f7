"""Each goal of the simulator: what is measured, and what counts as meeting it."""

import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean, median
from typing import Any

from benchmarks.simulator import probes
from benchmarks.simulator.cases import CASES, TIMED

ROOT = Path(__file__).resolve().parents[2]
PEERS_PYTHON = ROOT / ".venv-bench" / "bin" / "python"
OURS = "queuebook"
PEERS = [name for name in probes.CONTESTANTS if name != OURS]

TIMES_FASTEST_PEER = 2
LINEAR_SLACK = 1.5  # in time per customer, for a run that outgrows the processor's caches
MOST_BYTES = 150
N_LOG_N_SLACK = 2  # likewise; over these sizes n^1.5 would need 3.2, and n² 12.7
REFUSAL_SECONDS = 1
FIRST_EVER_SECONDS = 20
LATER_SECONDS = 1
PATIENCE_SECONDS = 300


@dataclass
class Report:
    """A table whose rows each end in a verdict: True, False, or None where there is no goal."""

    title: str
    header: list[str]
    rows: list[tuple[list[str], bool | None]] = field(default_factory=list)

    def add(self, *cells: str, met: bool | None) -> None:
        self.rows.append((list(cells), met))

    @property
    def misses(self) -> int:
        return sum(met is False for _, met in self.rows)

    def markdown(self) -> str:
        verdicts = {True: "met", False: "**missed**", None: "–"}
        lines = [[*self.header, "goal"], ["---", *["--:"] * (len(self.header) - 1), "---"]]
        lines += [[*cells, verdicts[met]] for cells, met in self.rows]
        return f"**{self.title}**\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


class ProbeFailed(Exception):
    """A measurement gave no figure, which counts as a miss."""


def measure(
    probe: str, *, python: str | Path = sys.executable, cache: str | None = None, **arguments: Any
) -> probes.Result:
    command = [python, "-m", probes.__name__, probe, json.dumps(arguments)]
    # An idle BLAS thread spins, and its time would be charged to the contestant.
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONUTF8": "1"}
    if cache is not None:
        env["NUMBA_CACHE_DIR"] = cache
    try:
        child = subprocess.run(
            command, cwd=ROOT, env=env, capture_output=True, text=True, timeout=PATIENCE_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise ProbeFailed(f"{probe} {arguments} took over {PATIENCE_SECONDS} s") from None
    if child.returncode:
        raise ProbeFailed(f"{probe} {arguments} ended with {child.returncode}:\n{child.stderr}")
    return json.loads(child.stdout.splitlines()[-1])


def run_length(contestant: str, case: str) -> int:
    """Customers enough to dwarf the start-up: a few seconds' work for each peer."""
    if case not in TIMED:
        return 50_000
    if contestant == "LDES" and CASES[case].discipline == "ps":
        return 300_000
    return {OURS: 2_000_000, "LDES": 2_000_000, "SimPy": 200_000, "Ciw": 100_000}[contestant]


def race(names: list[str], case: str, repeats: int) -> dict[str, list[probes.Result]]:
    """The contestants take turns, so that a slow spell of the machine falls on them all."""
    results: dict[str, list[probes.Result]] = {name: [] for name in names}
    for seed in range(1, repeats + 1):
        for name in names:
            python = sys.executable if name == OURS else PEERS_PYTHON
            task = {"contestant": name, "case": case, "customers": run_length(name, case)}
            results[name].append(measure("speed", python=python, cache=None, seed=seed, **task))
    return results


def speed(repeats: int, with_peers: bool = True) -> Iterator[Report]:
    names = [OURS, *PEERS] if with_peers else [OURS]
    ratios = [f"× fastest peer (≥ {TIMES_FASTEST_PEER})"]
    rates = Report(
        "Thousands of customers per CPU second, at ρ 0.9",
        ["queue", *names, *(ratios if with_peers else [])],
    )
    answers = Report(
        "Mean response, ± the sampling error allowed: all simulate the same queue",
        ["queue", "exact", *names],
    )
    for label, case in CASES.items():
        results = race(names, label, repeats)
        for rank, exact in enumerate(case.exact_responses()):
            found = [fmean(run["responses"][rank] for run in results[name]) for name in names]
            allowed = [exact * case.tolerance(repeats * run_length(name, label)) for name in names]
            pairs = list(zip(found, allowed, strict=True))
            answers.add(
                f"{label}, class {rank}" if len(case.arrival_rates) > 1 else label,
                f"{exact:.2f}",
                *(f"{value:.2f} ± {margin:.2f}" for value, margin in pairs),
                met=all(abs(value - exact) <= margin for value, margin in pairs),
            )
        if label not in TIMED:
            continue
        rate = {name: median(run["rate"] for run in runs) for name, runs in results.items()}
        cells = [f"{rate[name] / 1000:,.0f}" for name in names]
        if with_peers:
            lead = rate[OURS] / max(rate[name] for name in PEERS)
            rates.add(label, *cells, f"{lead:.2f}", met=lead >= TIMES_FASTEST_PEER)
        else:
            rates.add(label, *cells, met=None)
    yield rates
    yield answers


def scaling(repeats: int) -> Iterator[Report]:
    sizes = [1_000_000, 3_000_000, 10_000_000]
    times = Report(
        "Nanoseconds of CPU per customer, as the run grows",
        ["queue", *(f"{n:,}" for n in sizes), f"growth (≤ {LINEAR_SLACK})"],
    )
    memory = Report(
        f"Peak memory at {sizes[-1]:,} customers", ["queue", f"bytes each (< {MOST_BYTES})"]
    )
    for case in TIMED:
        # Compile in another process, or the compiler's peak would hide part of the run's.
        measure("first_call", case=case, customers=probes.TOKEN_RUN)
        result = measure("scaling", case=case, sizes=sizes, repeats=repeats)
        each = [1e9 * seconds / n for seconds, n in zip(result["seconds"], sizes, strict=True)]
        growth = max(each[1:]) / each[0]
        times.add(case, *(f"{ns:.0f}" for ns in each), f"{growth:.2f}", met=growth <= LINEAR_SLACK)
        memory.add(case, f"{result['bytes']:.0f}", met=result["bytes"] < MOST_BYTES)
    yield times
    yield memory


def overload(repeats: int) -> Iterator[Report]:
    small, large = 100_000, 1_600_000
    n_log_n = large * math.log(large) / (small * math.log(small))
    report = Report(
        f"Milliseconds of CPU for an overloaded queue, ρ {probes.OVERLOAD}",
        ["discipline", f"{small:,}", f"{large:,}", f"growth ÷ n log n (≤ {N_LOG_N_SLACK})"],
    )
    for discipline in probes.DISCIPLINES:
        result = measure("overload", discipline=discipline, sizes=[small, large], repeats=repeats)
        short, long = result["seconds"]
        growth = long / short / n_log_n
        cells = f"{1000 * short:.0f}", f"{1000 * long:,.0f}", f"{growth:.2f}"
        report.add(discipline, *cells, met=growth <= N_LOG_N_SLACK)
    yield report


def refusal() -> Iterator[Report]:
    report = Report(
        "A request too big for memory", ["customers", f"seconds (< {REFUSAL_SECONDS})", "answer"]
    )
    result = measure("refusal")
    # A bare failure to allocate is not a refusal: the message must name the parameter.
    met = "customers" in result["message"] and result["seconds"] < REFUSAL_SECONDS
    report.add(f"{result['customers']:,}", f"{result['seconds']:.3f}", result["message"], met=met)
    yield report


def start_up(repeats: int) -> Iterator[Report]:
    """One compilation serves every queue, so one queue is enough."""
    task: dict[str, Any] = {"case": "M/M/1", "customers": 100_000}
    firsts, laters = [], []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as cache:
            firsts.append(measure("first_call", cache=cache, **task))
            laters.append(measure("first_call", cache=cache, **task))
    first, later = (median(run["call"] for run in runs) for runs in (firsts, laters))
    report = Report(
        f"Seconds on the clock for a process's first call, of {task['customers']:,} customers",
        ["import", f"first ever (< {FIRST_EVER_SECONDS})", f"later process (< {LATER_SECONDS})"],
    )
    figures = median(run["import"] for run in laters), first, later
    met = first < FIRST_EVER_SECONDS and later < LATER_SECONDS
    report.add(*(f"{seconds:.2f}" for seconds in figures), met=met)
    yield report
