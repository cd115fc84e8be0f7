"""How long `read_trace` takes on a million rows: `python -m benchmarks.traces`."""

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from benchmarks.goals import report

ROWS, RUNS, GOAL_SECONDS = 1_000_000, 5, 12.0

# Each run is a new process, so its time includes importing pandas, as a user's first call does.
READ = """
import sys, time, queuebook as qb
began = time.perf_counter()
trace = qb.read_trace(sys.argv[1])
print(time.perf_counter() - began, len(trace), trace.arrival_times[-1], trace.service_times.sum())
"""


def sample_log() -> pd.DataFrame:
    """Timestamps and service times, in whole milliseconds."""
    rng = np.random.default_rng(1)
    times = pd.to_datetime(rng.exponential(3000, ROWS).round().cumsum() + 1.7e12, unit="ms")
    return pd.DataFrame({"timestamp": times, "service_time": rng.exponential(2, ROWS).round(3)})


def seconds_to_read(path: Path, log: pd.DataFrame) -> float:
    output = subprocess.check_output([sys.executable, "-c", READ, str(path)], text=True)
    seconds, *found = map(float, output.split())
    length = (log.timestamp.max() - log.timestamp.min()).total_seconds()
    expected = [len(log), length, log.service_time.sum()]
    if not np.allclose(found, expected, rtol=1e-10, atol=0):
        sys.exit(f"Rows, length and total service are {found}, and should be {expected}.")
    return seconds


def main() -> int:
    print(f"Seconds to read {ROWS:,} timestamps and service times, median of {RUNS} runs")
    log, met = sample_log(), []
    with tempfile.TemporaryDirectory() as scratch:
        for name, write in (("csv", log.to_csv), ("xlsx", log.to_excel)):
            path = Path(scratch, f"log.{name}")
            write(path, index=False)
            seconds = median(seconds_to_read(path, log) for _ in range(RUNS))
            met.append(report(name, seconds, GOAL_SECONDS))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
