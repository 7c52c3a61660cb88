"""The warm process, which imports the libraries once and then runs the jobs of one run.

It passes each connection from client.py to an idle worker, or forks a new one. A worker runs one
job after another, so a job that crashes takes no other job with it.
"""

import fcntl
import gc
import os
import select
import shutil
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn

from varsmooth.warm.client import RUN_FOLDER

Command = Callable[[list[str]], int]
_OBJECTS_BETWEEN_COLLECTIONS = 500_000  # Python's 700 would take a fifth of the time of importing.


@contextmanager
def warm_process_allowed() -> Iterator[int]:
    """Let the jobs that start within this block share a warm process, which ends with the block.

    Yield the descriptor of the lock that keeps it alive. A child process may inherit that.
    """
    with tempfile.TemporaryDirectory(prefix="varsmooth-", ignore_cleanup_errors=True) as name:
        folder = Path(name).absolute()
        (folder / "starting").touch()
        with (folder / "serving").open("w") as serving, (folder / "running").open("w") as running:
            with suppress(OSError):  # Without locks, each job imports the libraries itself.
                fcntl.flock(running, fcntl.LOCK_EX)
                os.environ[RUN_FOLDER] = str(folder)
            try:
                yield running.fileno()
            finally:
                if os.environ.get(RUN_FOLDER) == str(folder):
                    del os.environ[RUN_FOLDER]
                with suppress(OSError):
                    fcntl.flock(running, fcntl.LOCK_UN)
                    fcntl.flock(serving, fcntl.LOCK_EX)


def let_jobs_find_varsmooth(may_have_own_python: bool) -> None:
    """Put bin/varsmooth first on the jobs' PATH, and tell it which Python to use."""
    commands = str(Path(__file__).with_name("bin"))
    others = [folder for folder in os.get_exec_path() if folder != commands]
    os.environ["PATH"] = os.pathsep.join([commands, *others])
    os.environ["VARSMOOTH_PYTHON"] = sys.executable
    if may_have_own_python:
        os.environ["VARSMOOTH_PYTHON_ON_PATH"] = shutil.which("python") or ""


def end_with_the_run() -> None:
    """See to it that this process ends when its run does, even if that is killed."""

    def wait_and_end() -> None:
        with suppress(OSError), (folder / "running").open() as running:
            fcntl.flock(running, fcntl.LOCK_SH)
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C is no occasion for a traceback.
    folder = Path(os.environ.get(RUN_FOLDER, ""))
    if folder.is_absolute() and (folder / "running").exists():
        threading.Thread(target=wait_and_end, daemon=True).start()


def serve(descriptor: int, import_libraries: Callable[[], None], command: Command) -> NoReturn:
    """Have workers run `command` for each client that connects to the listening socket."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    import_libraries()
    gc.freeze()  # The collector would write to every object, and each worker would copy them all.
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # Nobody need wait for a worker that has died.
    listener = socket.socket(fileno=descriptor)
    workers: list[socket.socket] = []
    idle: list[socket.socket] = []
    while True:
        for ready in select.select([*workers, listener], [], [])[0]:
            if ready is not listener:
                _note_report(ready, workers, idle)
                continue
            client, _ = listener.accept()
            if not idle:
                workers.append(_fork_worker(command, unneeded=[listener, client, *workers]))
                idle.append(workers[-1])
            with client, suppress(OSError):  # The client then does the work itself.
                socket.send_fds(idle.pop(), [b"j"], [client.fileno()])


def _note_report(
    worker: socket.socket, workers: list[socket.socket], idle: list[socket.socket]
) -> None:
    """A worker sends a byte when it is idle again, and its socket closes when it dies."""
    with suppress(OSError):
        if worker.recv(1):
            idle.append(worker)
            return
    workers.remove(worker)
    if worker in idle:
        idle.remove(worker)
    worker.close()


def _fork_worker(command: Command, unneeded: list[socket.socket]) -> socket.socket:
    """Start a worker, and return the socket over which it is given its clients."""
    to_worker, to_server = socket.socketpair()
    if os.fork():
        to_server.close()
        return to_worker
    try:
        for inherited in (to_worker, *unneeded):
            inherited.close()
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        end_with_the_run()
        while descriptors := socket.recv_fds(to_server, 1, 1)[1]:
            with socket.socket(fileno=descriptors[0]) as client, suppress(ConnectionError):
                status = _run_for(client, command)
                to_server.send(b"i")
                client.send(bytes([status]))
            gc.collect()
    finally:
        os._exit(1)


def _run_for(client: socket.socket, command: Command) -> int:
    """Run a client's command in its folder and with its output, and return the exit status."""
    length, streams, _, _ = socket.recv_fds(client, 8, 2)
    if not length:  # This client came only to start the warm process.
        return 0
    with client.makefile("rb") as stream:
        request = stream.read(int.from_bytes(length))
    folder, *arguments = map(os.fsdecode, request.split(b"\0"))
    os.chdir(folder)
    _redirect_output(streams)
    with _ending_if_closed(client):
        status = command(arguments)
    _redirect_output([os.open(os.devnull, os.O_WRONLY) for _ in streams])
    return status


def _redirect_output(descriptors: list[int]) -> None:
    for stream, descriptor in zip((sys.stdout, sys.stderr), descriptors, strict=True):
        stream.flush()
        os.dup2(descriptor, stream.fileno())
        os.close(descriptor)


@contextmanager
def _ending_if_closed(client: socket.socket) -> Iterator[None]:
    """End this process if the client is killed during the block, as its job would have ended."""

    def watch() -> None:
        if client in select.select([client, block_has_ended], [], [])[0]:
            os._exit(1)

    block_has_ended, held_open = socket.socketpair()
    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    with block_has_ended:
        with held_open:
            yield
        watcher.join()
