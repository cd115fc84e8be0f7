"""One student's kernel, under nbgrader's executor and our limits. This is not a sandbox."""

import asyncio
import contextlib
import os
import re
import site
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_notebook
from nbgrader.preprocessors import Execute
from nbgrader.utils import determine_grade

from queuebook.course.grading import kernel_helpers
from queuebook.course.grading.files import MB
from queuebook.course.grading.notebooks import image_url
from queuebook.course.grading.plan import HELPERS, Limits, Outcome
from queuebook.course.release import QUIET

POLL_SECONDS = 0.05
# Finding a kernel's children means reading the whole process table.
PROCESS_SCAN_SECONDS = 0.5
# How long an interrupted cell has to stop before its kernel is killed.
GRACE_SECONDS = 2
START_SECONDS = 120
MAX_IMAGE_BYTES = 8 * MB


class KernelFailure(Exception):
    """The kernel would not start, which is no fault of the student's."""


class ThisPython(KernelSpecManager):
    """Run the Python that has queuebook in it, whichever kernel the notebook names."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        options = ["--HistoryManager.enabled=False", "--InteractiveShell.xmode=Minimal"]
        return KernelSpec(argv=launch + options, language="python")


class Executor(Execute):
    """nbgrader's executor, keeping only the text and pictures that fit on a feedback page."""

    outcome: Outcome

    def output(self, outs: list[Any], msg: dict[str, Any], *_: Any, **__: Any) -> None:
        content, outcome = msg["content"], self.outcome
        data = content.get("data", {})
        if kernel_helpers.PASSED in data:
            outcome.points = float(data[kernel_helpers.PASSED])
        elif kernel_helpers.FLOODED in data:
            outcome.flooded = True
        elif image := image_url(data):
            if len(image) + sum(map(len, outcome.images)) <= MAX_IMAGE_BYTES:
                outcome.images.append(image)
            else:
                outcome.flooded = True
        elif text := content.get("text") or (data and f"{data.get('text/plain', '')}\n"):
            room = kernel_helpers.MAX_CHARACTERS - len(outcome.text)
            outcome.text += _printable(text[:room])
            outcome.flooded |= len(text) > room

    def handle_comm_msg(self, *_: Any, **__: Any) -> None:
        """Widgets are not shown, so their state is not kept."""


class Kernel:
    def __init__(self, scratch: Path, caches: Path, limits: Limits) -> None:
        self._scratch, self._caches, self._limits = scratch, caches, limits
        self._manager: AsyncKernelManager | None = None
        self._processes: set[psutil.Process] = set()
        self._next_scan = 0.0

    @property
    def is_running(self) -> bool:
        return self._manager is not None

    async def start(self) -> None:
        for folder in ("work", "home"):
            (self._scratch / folder).mkdir(exist_ok=True)
        self._manager = manager = AsyncKernelManager(
            kernel_spec_manager=ThisPython(),
            connection_file=str(self._scratch / "kernel.json"),
            log=QUIET,
        )
        # Kernels that start together can race for a TCP port. A socket's path must be short.
        if sys.platform != "win32" and len(bytes(self._scratch)) < 90:
            manager.transport, manager.ip = "ipc", str(self._scratch / "socket")
        # _watch enforces the time limit. The executor's timeouts could drop a test's late result.
        self._executor = executor = Executor(
            timeout=None, iopub_timeout=10**6, record_timing=False, log=QUIET
        )
        executor.nb, executor.km = new_notebook(), manager
        executor.reset_execution_trackers()
        try:
            await manager.start_kernel(
                cwd=str(self._scratch / "work"),
                env=_environment(self._scratch / "home", self._caches),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            self._process = psutil.Process(manager.provisioner.pid)  # type: ignore[union-attr]
            executor.kc = manager.client()
            executor.kc.start_channels(hb=False)
            executor.kc.allow_stdin = False
            await executor.kc.wait_for_ready(timeout=START_SECONDS)
        except (RuntimeError, OSError, psutil.Error) as error:
            raise KernelFailure(f"the kernel did not start ({error})") from None
        outcome = await self.run(f"{HELPERS}.start(get_ipython())", seconds=START_SECONDS)
        if outcome.error or outcome.fault:
            reason = outcome.fault or f"{outcome.error}: {outcome.message}"
            raise KernelFailure(f"the kernel did not start ({reason})")

    async def run(self, code: str, *, seconds: float | None = None) -> Outcome:
        """Run one cell. If the kernel dies or is killed, `is_running` is false afterwards."""
        executor = self._executor
        executor.outcome = outcome = Outcome()
        cell = NotebookNode(cell_type="code", source=code, metadata=NotebookNode(), outputs=[])
        executor.nb.cells = [cell]
        execution = asyncio.ensure_future(executor.async_execute_cell(cell, 0))
        try:
            survived = await self._watch(execution, outcome, seconds or self._limits.seconds)
        finally:
            execution.cancel()
            with contextlib.suppress(DeadKernelError):
                await execution
        if not survived:
            await self.stop()
        if cell.outputs and not outcome.fault:
            outcome.error = _printable(str(cell.outputs[0].ename)[:100])
            outcome.message = _printable(str(cell.outputs[0].evalue)[:500])
        cell.metadata.nbgrader = {"grade": True, "points": outcome.points}
        outcome.points = 0.0 if outcome.fault else determine_grade(cell)[0]
        return outcome

    async def _watch(
        self, execution: asyncio.Future[Any], outcome: Outcome, seconds: float
    ) -> bool:
        """Enforce the limits on a running cell. Return whether its kernel can still be used."""
        assert self._manager is not None
        deadline = time.monotonic() + seconds
        while True:
            await asyncio.wait([execution], timeout=POLL_SECONDS)
            if execution.done() and not execution.exception():
                return True
            if execution.done() or not await self._manager.is_alive():
                outcome.fault = outcome.fault or "died"
                return False
            if self._megabytes() > self._limits.megabytes:
                outcome.fault = "memory"
                return False
            if time.monotonic() > deadline:
                if outcome.fault:
                    return False
                outcome.fault = "timeout"
                deadline = time.monotonic() + GRACE_SECONDS
                await self._manager.interrupt_kernel()

    def _scan_processes(self) -> set[psutil.Process]:
        """The kernel and its descendants, including earlier ones whose parent has since ended."""
        with contextlib.suppress(psutil.Error):
            self._processes |= {self._process, *self._process.children(recursive=True)}
        return self._processes

    def _megabytes(self) -> float:
        if time.monotonic() > self._next_scan:
            self._scan_processes()
            self._next_scan = time.monotonic() + PROCESS_SCAN_SECONDS
        total = 0
        for process in self._processes | {self._process}:
            try:
                total += process.memory_info().rss
            except psutil.Error:
                self._processes.discard(process)
        return total / MB

    async def stop(self) -> None:
        manager, self._manager = self._manager, None
        if manager is None:
            return
        if self._executor.kc is not None:
            processes = self._scan_processes()
            self._executor.kc.stop_channels()
            # The manager kills the process group; these are the ones that left it.
            for process in processes - {self._process}:
                with contextlib.suppress(psutil.Error):
                    process.kill()
        self._processes = set()
        if manager.has_kernel:
            await manager.shutdown_kernel(now=True)


def _printable(text: str) -> str:
    return re.sub(r"\x1b\[[0-9;]*m|[\x00-\x08\x0b-\x1f\ud800-\udfff]", "", text)


def _environment(home: Path, caches: Path) -> dict[str, str]:
    """A new environment, so that none of the instructor's variables reach a student's code."""
    environment = {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.defpath]),
        "PYTHONUTF8": "1",
        "PYTHONHASHSEED": "0",
        "MPLCONFIGDIR": str(caches),
        "XDG_CACHE_HOME": str(caches),
        # A forgotten `%pip install` must not change the instructor's Python.
        "PIP_NO_INDEX": "1",
        "PIP_DRY_RUN": "1",
        # Each kernel has one core.
        **dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"),
        **dict.fromkeys(["HOME", "USERPROFILE", "TMPDIR", "TEMP", "TMP"], str(home)),
    }
    if site.ENABLE_USER_SITE:
        environment["PYTHONUSERBASE"] = site.getuserbase()
    if sys.platform == "win32":  # Python cannot start there without it
        environment["SYSTEMROOT"] = os.environ["SYSTEMROOT"]
    return environment
