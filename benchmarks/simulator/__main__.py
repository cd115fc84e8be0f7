"""Measure the simulator, print Markdown tables, and exit with 1 if a goal is missed."""

import argparse
import os
import platform
import sys
from importlib.metadata import version
from pathlib import Path

from benchmarks.simulator import goals

SECTIONS = ["speed", "scaling", "overload", "refusal", "start-up"]


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return (
        f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores, "
        f"{memory / 2**30:.0f} GiB, {platform.system()}; Python {platform.python_version()}, "
        f"numpy {version('numpy')}, numba {version('numba')}. "
        f"Load average at the start: {os.getloadavg()[0]:.1f}."
    )


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.simulator", description=__doc__)
    parser.add_argument("--ours", action="store_true", help="leave out the peers")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--repeats", type=int, default=5, help="runs to take the median of")
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    if "speed" in options.only and not options.ours and not goals.PEERS_PYTHON.exists():
        parser.error("the peers are not installed: run `make bench`, or pass --ours")

    sections = {
        "speed": goals.speed(options.repeats, with_peers=not options.ours),
        "scaling": goals.scaling(options.repeats),
        "overload": goals.overload(options.repeats),
        "refusal": goals.refusal(),
        "start-up": goals.start_up(options.repeats),
    }
    print(machine(), end="\n\n", flush=True)
    misses = 0
    for name in options.only:
        try:
            for report in sections[name]:
                print(report.markdown(), flush=True)
                misses += report.misses
        except goals.ProbeFailed as failure:
            print(f"{name}: **missed**, not measured.\n\n```\n{failure}\n```\n", flush=True)
            misses += 1
    print(f"Goals missed: {misses}." if misses else "Every goal that was measured is met.")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
