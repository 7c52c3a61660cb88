"""Runs one job in this process, and says in its log how it ended."""

import os
import sys
import time
import traceback
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from varsmooth.core.atomic import write_text
from varsmooth.core.errors import VarsmoothError
from varsmooth.pipeline.job import ERROR_MARK, FAULT, FINISHED_MARK, Job


def prepare_process() -> None:
    """Set up a process for jobs. This must come before NumPy is imported."""
    # A threaded BLAS sums in an order that depends on the core count.
    os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", OMP_NUM_THREADS="1")
    # A notebook passes on a backend of its own, which matplotlib refuses where it is not installed.
    os.environ["MPLBACKEND"] = "agg"
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # fewer page faults than its own


def stage_function(stage: str) -> Callable[[Job], None]:
    """Return the function of stages.py that has this name. Importing it takes a second or two."""
    stages = import_module("varsmooth.pipeline.stages")
    function = getattr(stages, stage, None)
    if stage.startswith("_") or getattr(function, "__module__", None) != stages.__name__:
        raise VarsmoothError(f"There is no stage named {stage}.")
    return function  # type: ignore[return-value]


def import_libraries() -> None:
    """Load all that jobs need, for a process that is to run many."""
    prepare_process()
    import_module("varsmooth.pipeline.stages")
    # The first compiled kernel of a process takes a quarter of a second to load.
    import_module("varsmooth").fit_variance(range(9), [1, 2, 4, 9, 30, 20, 9, 2, 1], 4)


def run_job(job: Job) -> int:
    """Run a job, and return its exit status.

    With the param `hand_on_failure`, a failure becomes the job's result. The panel can then be
    learnt from the other strains, and the next stage of this strain fails in its place.
    """
    began = time.perf_counter()
    may_pass_on_a_retry = False
    try:
        stage_function(job.stage)(job)
    except (VarsmoothError, OSError, MemoryError) as error:
        cause = "The job ran out of memory." if isinstance(error, MemoryError) else str(error)
        lacks_memory = isinstance(error.__context__, MemoryError)
        may_pass_on_a_retry = lacks_memory or not isinstance(error, VarsmoothError)
    except Exception as error:
        traceback.print_exc()
        cause = f"{FAULT} ({error!r}). Please report it, with the log."
    else:
        print(f"{job.stage}{FINISHED_MARK}{time.perf_counter() - began:.2f} s")
        return 0
    sys.stdout.flush()
    print(ERROR_MARK + cause, file=sys.stderr)
    if may_pass_on_a_retry or not job.params.get("hand_on_failure"):
        return 1
    _write_failure(job, cause)
    return 0


def _write_failure(job: Job, cause: str) -> None:
    from varsmooth.pipeline.store import Failure, save

    for file in map(Path, job.output.paths):
        if file.suffix == ".stage":
            save(Failure(cause), file)
        else:
            write_text(file, f"# No rows, because the strain failed: {' '.join(cause.split())}\n")
