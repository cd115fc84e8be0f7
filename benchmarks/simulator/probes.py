"""The measurements. Each runs in a process of its own, and prints its result as a line of JSON.

Nothing heavy is imported at the top, so that a probe can time the import too.
"""

import gc
import json
import os
import resource
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any

from benchmarks.simulator import peers
from benchmarks.simulator.cases import CASES, Case

Result = dict[str, Any]

TOKEN_RUN = 200  # customers: enough to load and start everything, and little more
OVERLOAD = 1.5

# Every discipline, with its number of classes and the arguments that it needs.
DISCIPLINES: dict[str, tuple[int, dict[str, Any]]] = {
    "fifo": (1, {}),
    "lifo": (1, {}),
    "random": (1, {}),
    "sjf": (1, {}),
    "hol": (2, {}),
    "dynamic-hol": (2, {"slopes": [2, 1]}),
    "wfq": (2, {"weights": [2, 1]}),
    "preemptive-lifo": (1, {}),
    "preemptive-hol": (2, {}),
    "preemptive-sjf": (1, {}),
    "srpt": (1, {}),
    "rr": (1, {"quantum": 0.5}),
    "ps": (1, {}),
    "las": (1, {}),
}


def simulate(case: Case, customers: int, seed: int, **options: Any) -> Any:
    import queuebook as qb

    size = qb.Deterministic(1) if case.constant_sizes else qb.Exponential(mean=1)
    gaps = [qb.Exponential(mean=1 / rate) for rate in case.arrival_rates]
    interarrival, service = (gaps, [size] * len(gaps)) if len(gaps) > 1 else (gaps[0], size)
    return qb.simulate(
        interarrival,
        service,
        servers=case.servers,
        discipline=case.discipline,
        customers=customers,
        seed=seed,
        **options,
    )


def run_queuebook(case: Case, customers: int, seed: int) -> list[float]:
    run = simulate(case, customers, seed)
    parts = run.classes if len(case.arrival_rates) > 1 else [run]
    return [part.mean_response.value for part in parts]


CONTESTANTS: dict[str, Callable[[Case, int, int], list[float]]] = {
    "queuebook": run_queuebook,
    "LDES": peers.run_ldes,
    "SimPy": peers.run_simpy,
    "Ciw": peers.run_ciw,
}


def cpu_seconds() -> float:
    """User and system time of this process, its threads and its finished children."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    gc.collect()
    start = cpu_seconds()
    value = call()
    return cpu_seconds() - start, value


def peak_bytes() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def speed(contestant: str, case: str, customers: int, seed: int) -> Result:
    run = partial(CONTESTANTS[contestant], CASES[case])
    run(TOKEN_RUN, 0)
    # What every call costs however short, such as launching an engine, is start-up too.
    start_up, _ = timed(partial(run, TOKEN_RUN, 0))
    seconds, responses = timed(partial(run, customers, seed))
    return {"rate": (customers - TOKEN_RUN) / (seconds - start_up), "responses": responses}


def scaling(case: str, sizes: list[int], repeats: int) -> Result:
    run = partial(run_queuebook, CASES[case])
    run(TOKEN_RUN, 0)
    before = peak_bytes()
    seconds = [median(timed(partial(run, n, 1))[0] for _ in range(repeats)) for n in sizes]
    return {"seconds": seconds, "bytes": (peak_bytes() - before) / max(sizes)}


def overload(discipline: str, sizes: list[int], repeats: int) -> Result:
    classes, options = DISCIPLINES[discipline]
    case = Case((OVERLOAD / classes,) * classes, discipline=discipline)

    def run(customers: int) -> object:
        return simulate(case, customers, 1, **options).mean_response

    run(TOKEN_RUN)
    return {"seconds": [median(timed(partial(run, n))[0] for _ in range(repeats)) for n in sizes]}


def refusal() -> Result:
    """Ask for so many customers that one number for each would fill the memory."""
    import queuebook  # noqa: F401  (its import is not part of the refusal)

    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    if sys.platform == "linux":
        # Should the request be accepted, this process fails rather than the machine.
        resource.setrlimit(resource.RLIMIT_DATA, (memory // 2, memory // 2))
    customers, message = memory // 8, "accepted"
    start = time.perf_counter()
    try:
        simulate(CASES["M/M/1"], customers, 1)
    except (ValueError, MemoryError) as error:
        message = f"{type(error).__name__}: {error}"
    return {"customers": customers, "seconds": time.perf_counter() - start, "message": message}


def first_call(case: str, customers: int) -> Result:
    start = time.perf_counter()
    import queuebook  # noqa: F401

    imported = time.perf_counter()
    run_queuebook(CASES[case], customers, 1)
    call = time.perf_counter() - imported
    return {"import": imported - start, "call": call}


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # token and overloaded runs warn, rightly
    probe = globals()[sys.argv[1]]
    print(json.dumps(probe(**json.loads(sys.argv[2]))))
