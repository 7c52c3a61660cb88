"""Processes that run one job after another, so that the libraries are imported only once.

Each worker is a pool of its own, because a pool fails all of its tasks when one process dies.
"""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import cache
from importlib import import_module
from multiprocessing import forkserver
from multiprocessing.context import BaseContext
from pathlib import Path
from typing import Any

from varsmooth.core.errors import VarsmoothError
from varsmooth.pipeline import jobs
from varsmooth.pipeline.jobs import Job

# glibc hands a large array back to the kernel at once, and each new one then costs page faults.
_MALLOC = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**26)}
_idle: list[ProcessPoolExecutor] = []
_readers: list[ProcessPoolExecutor] = []
_starting = threading.Lock()


def perform(stage: str, job: Job) -> None:
    """Run a stage's function in this process, and leave the job's receipt."""
    jobs.record_start(job)
    _function_of(stage)(job)
    jobs.record_success(job)


def attempt(stage: str, job: Job) -> bool:
    """Perform a job, and return whether it succeeded. If not, its log and its receipt say why."""
    began = time.perf_counter()
    try:
        perform(stage, job)
    except (VarsmoothError, OSError) as error:
        cause = str(error)
    except MemoryError:
        cause = "The job ran out of memory."
    except Exception as error:
        traceback.print_exc()
        cause = f"A fault in varsmooth ({error!r}). Please report it, with the log."
    else:
        print(f"{stage} finished in {time.perf_counter() - began:.2f} s")
        return True
    print(f"error: {cause}", file=sys.stderr)
    jobs.record_failure(job, cause)
    return False


def run_in_worker(stage: str, job: Job) -> bool:
    """Attempt a job in a worker, and return whether it succeeded. Many threads may call this."""
    worker, outcome, reusable = _submit(stage, job)
    try:
        succeeded = outcome.result()
    except BrokenProcessPool:
        return False
    if reusable:
        _idle.append(worker)
    else:
        worker.shutdown(wait=False)
    return succeeded


def warm_up() -> None:
    """Begin importing on another core: first what reading needs, and then the rest."""

    def start_server(_: object) -> None:
        with _starting:
            _server()

    _start_reader().add_done_callback(start_server)


def stop_workers() -> None:
    """End the jobs that are running, which then count as failed."""
    for process in multiprocessing.active_children():
        process.terminate()


def handle_stop_signals(handler: Callable[..., None]) -> dict[signal.Signals, Any]:
    """Handle the signals to stop, unless `nohup` ignores them. Return their earlier handlers."""
    stops = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    heeded = [number for number in stops if signal.getsignal(number) != signal.SIG_IGN]
    return {number: signal.signal(number, handler) for number in heeded}


def prepare_process() -> None:
    """Set up a process for jobs. This must come before NumPy is imported."""
    # A threaded BLAS sums in an order that depends on the core count.
    os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", OMP_NUM_THREADS="1")
    # A notebook passes on a backend of its own, which matplotlib refuses where it is not installed.
    os.environ["MPLBACKEND"] = "agg"
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # fewer page faults than its own
    # A fifth of the time of importing would go on collecting garbage.
    gc.set_threshold(500_000)


def _function_of(stage: str) -> Callable[[Job], None]:
    """Import a stage on demand, so that reading can begin before the numerical libraries load."""
    module = "ingest" if stage == "ingest" else "stages"
    return getattr(import_module(f"varsmooth.pipeline.{module}"), stage)


def _submit(stage: str, job: Job) -> tuple[ProcessPoolExecutor, Future[bool], bool]:
    """Return a worker, its promise of the job's outcome, and whether it is worth keeping."""
    with _starting:
        if stage == "ingest" and not (_readers or _server.cache_info().currsize):
            _start_reader()
        context = _server()
        for waiting in (_readers, _idle) if stage == "ingest" else (_idle,):
            while waiting:
                worker = waiting.pop()
                with suppress(BrokenProcessPool):  # killed while it was idle
                    return worker, worker.submit(_run, stage, job, Path.cwd()), waiting is _idle
        worker = ProcessPoolExecutor(1, context, initializer=_begin)
        return worker, worker.submit(_run, stage, job, Path.cwd()), True


def _start_reader() -> Future[None]:
    """Start a lean process, which can read the first strain while the server is still importing."""
    reader = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), initializer=_begin)
    _readers.append(reader)
    return reader.submit(_import_readers)


def _import_readers() -> None:
    _function_of("ingest")


@cache
def _server() -> BaseContext:
    """Start the fork server, without waiting for it."""
    forkserver.set_forkserver_preload(["varsmooth.pipeline.preload"])
    # Python 3.11's server would look for modules in the current folder, and not where we do.
    variables = {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONSAFEPATH": "1", **_MALLOC}
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        forkserver.ensure_running()
    except OSError:  # such as a TMPDIR that is too long for a socket's name
        return multiprocessing.get_context("spawn")
    finally:
        for name in variables:
            del os.environ[name]
        os.environ.update(before)
    return multiprocessing.get_context("forkserver")


def _begin() -> None:
    prepare_process()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_end_with_snakemake, daemon=True).start()


def _end_with_snakemake() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run(stage: str, job: Job, folder: Path) -> bool:
    os.chdir(folder)
    Path(job.log).parent.mkdir(parents=True, exist_ok=True)
    with Path(job.log).open("wb") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    try:
        return attempt(stage, job)
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
        gc.collect()
