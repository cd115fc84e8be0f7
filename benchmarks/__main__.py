"""Run every benchmark, one after another, and fail if any missed a goal."""

import subprocess
import sys

statuses = [
    subprocess.call([sys.executable, "-m", f"benchmarks.{name}"])
    for name in ("simulator", "intervals", "models", "book", "building", "traces", "grading")
]
raise SystemExit(any(statuses))
