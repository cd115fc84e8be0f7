"""Running one page in a kernel of its own."""

import os
import tempfile
import time

from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

# This also loads matplotlib. On a new computer it then builds its font list here, and not in a
# kernel, where its notice on stderr would fail a chapter.
from queuebook.figures.explorer_display import STATIC_VARIABLE


def execute(
    notebook: NotebookNode, name: str, *, static_sliders: bool = False, timeout: int = 600
) -> tuple[NotebookNode, float]:
    """Run a notebook in an empty folder. Return it with its outputs, and the seconds it took.

    With `static_sliders`, each explorer draws all its frames. `timeout` is in seconds per cell.
    """
    # Pages run in parallel, so more threads for linear algebra would only slow them down.
    variables = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
    variables[STATIC_VARIABLE] = "1" if static_sliders else ""
    started = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        client = NotebookClient(
            notebook,
            timeout=timeout,
            # Otherwise MyST-NB adds a line break wherever the kernel flushed its output.
            coalesce_streams=True,
            record_timing=False,
            store_widget_state=False,
            extra_arguments=["--log-level=ERROR"],
            # A graceful shutdown takes over two seconds, and the kernel has nothing to save.
            shutdown_kernel="immediate",
        )
        try:
            client.execute(cwd=folder, env=variables)
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            raise ValueError(f"a cell of {name} failed.\n{error}") from None
    return notebook, time.perf_counter() - started
