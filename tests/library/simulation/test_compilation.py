"""The engine with its compiler off, and the cache of its machine code."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import queuebook

# Every discipline and every feature, printed to the last bit.
SCRIPT = """
import queuebook as qb
from queuebook.simulation.engine.state import DISCIPLINES

one, nine = qb.Exponential(mean=1), qb.Exponential(mean=9)
extras = {
    "fifo": dict(sources=[2, 3], residents=1),
    "rr": dict(quantum=0.5),
    "dynamic-hol": dict(slopes=[2, 1]),
    "wfq": dict(weights=[2, 1], input_speed=5),
    "srpt": dict(preemption="repeat"),
    "preemptive-hol": dict(preemption="abandon"),
}
for discipline in DISCIPLINES:
    run = qb.simulate(
        [one, one], one, 2, 6, discipline, customers=60, seed=1, balking=[0, 0.1], retries=1,
        retry_delay=one, vacation=one, breakdowns=(nine, one), **extras.get(discipline, {}),
        patience=None if discipline in ("ps", "las") else nine,
    )
    print(run.departures.tolist(), run.waits.tolist(), run.classes[1].work_path.area())
"""


def python(script, **environment):
    command = [sys.executable, "-W", "error", "-c", script]
    result = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def edit(file, old, new):
    file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")


def test_plain_python_gives_the_same_bits(capsys):
    exec(SCRIPT, {})
    assert python(SCRIPT, NUMBA_DISABLE_JIT="1") == capsys.readouterr().out


def test_an_edit_to_any_file_of_the_engine_counts_and_its_exceptions_come_through(tmp_path):
    queuebook.replay([0], [1])  # so that there is a cache to copy
    shutil.copytree(Path(queuebook.__file__).parent, tmp_path / "queuebook")
    engine = tmp_path / "queuebook" / "simulation" / "engine"
    script = "import queuebook as qb; print(qb.replay([0], [1]).departures[0])"
    environment = {"PYTHONPATH": str(tmp_path), "NUMBA_DISABLE_JIT": "0"}
    assert python(script, **environment) == "1.0\n"
    edit(engine / "servers.py", "+ duration", "+ 2 * duration")
    edit(engine / "disciplines.py", "return -state.joined", "raise KeyError('under lifo')")
    lifo = "try: qb.replay([0], [1], discipline='lifo')\nexcept KeyError as error: print(error)"
    assert python(f"{script}\n{lifo}", **environment) == "2.0\n'under lifo'\n"
