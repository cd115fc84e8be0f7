"""Run a plan, so that a fault in one step costs only the steps that depend on it."""

import tempfile
import time
from pathlib import Path

from queuebook.course.grading.kernel import Kernel
from queuebook.course.grading.plan import Limits, Outcome, Step

# Total times, as multiples of one cell's time limit. Cells beyond a budget are skipped.
BUDGET_FOR_ADDED_CELLS = 10
BUDGET_FOR_SUBMISSION = 60


async def run_plan(steps: list[Step], limits: Limits, caches: Path) -> list[Outcome]:
    with tempfile.TemporaryDirectory(prefix="qb-", ignore_cleanup_errors=True) as scratch:
        kernel = Kernel(Path(scratch), caches, limits)
        try:
            return await _Run(kernel, limits).all(steps)
        finally:
            await kernel.stop()


class _Run:
    def __init__(self, kernel: Kernel, limits: Limits) -> None:
        self._kernel = kernel
        self._limits = limits
        self._history: list[Step] = []
        self._spent = self._spent_on_added = 0.0

    async def all(self, steps: list[Step]) -> list[Outcome]:
        # The step before the tests records the final variables.
        end = sum(step.role != "test" for step in steps) - 1
        outcomes = [await self._step(step) for step in steps[:end]]
        # A moved cell can need a name that the lab's order defines only later.
        if any(outcome.error == "NameError" for outcome in outcomes):
            for number, step in enumerate(steps[:end]):
                if outcomes[number].error and step.role in ("answer", "added"):
                    second_try = await self._step(step)
                    if not second_try.error and not second_try.fault:
                        outcomes[number] = second_try
        outcomes.append(await self._step(steps[end]))
        for step in steps[end + 1 :]:
            test = await self._step(step)
            # Drop the test's output and error message, which could reveal its inputs.
            outcomes.append(Outcome(error=test.error, fault=test.fault, points=test.points))
        return outcomes

    async def _step(self, step: Step) -> Outcome:
        if self._spent > BUDGET_FOR_SUBMISSION * self._limits.seconds or (
            step.role == "added"
            and self._spent_on_added > BUDGET_FOR_ADDED_CELLS * self._limits.seconds
        ):
            return Outcome(fault="skipped")
        began = time.monotonic()
        await self._ensure_kernel()
        outcome = await self._kernel.run(step.code)
        elapsed = time.monotonic() - began
        self._spent += elapsed
        self._spent_on_added += elapsed * (step.role == "added")
        # An interrupted cell of the student's may have defined things before it hung.
        worth_repeating = step.role in ("answer", "added") or not outcome.fault
        if self._kernel.is_running and step.role != "test" and worth_repeating:
            self._history.append(step)
        return outcome

    async def _ensure_kernel(self) -> None:
        """Start a kernel if there is none, and repeat the steps that the last one survived."""
        while not self._kernel.is_running:
            await self._kernel.start()
            for number, step in enumerate(self._history):
                await self._kernel.run(step.code)
                if not self._kernel.is_running:
                    del self._history[number]
                    break
