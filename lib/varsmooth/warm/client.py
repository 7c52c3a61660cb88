"""Hands a stage's command to the run's warm process, or else runs it in this process.

Every job starts this script, so it imports a few small modules only, and nothing of varsmooth.
The run has a private folder, which holds the warm process's socket and these files:

running   is locked by the run for as long as it lasts
serving   is locked by the warm processes, so that the run can wait for them to end
starting  is locked by the client that is starting a warm process
"""

# ruff: noqa: PTH108, PTH109, PTH112, PTH118, PTH120, PTH123 (pathlib is slow to import)

import fcntl
import os
import signal
import socket
import sys
import zlib

RUN_FOLDER = "VARSMOOTH_RUN_FOLDER"
_HERE = os.path.dirname(os.path.realpath(__file__))
_LAUNCH = [sys.executable, "-P", os.path.join(_HERE, "launch.py")]
# glibc hands a large array back to the kernel at once, and each new one then costs page faults.
_MALLOC = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**26)}


def start_early(variables: dict[str, str]) -> None:
    """Start the warm process before any job does, so that it gets ready while Snakemake loads."""
    if RUN_FOLDER in os.environ:
        _connect(os.environ[RUN_FOLDER], variables).close()


def _connect(folder: str, variables: dict[str, str]) -> socket.socket:
    """Return a connection to the warm process of this Python, which is started if need be."""
    environment = f"{_LAUNCH} {os.environ.get('PYTHONPATH')}"
    name = f"{zlib.crc32(os.fsencode(environment)):x}.socket"
    connection = socket.socket(socket.AF_UNIX)
    here = os.getcwd()
    with open(os.path.join(folder, "starting")) as starting:
        fcntl.flock(starting, fcntl.LOCK_EX)
        os.chdir(folder)  # A socket's whole path may have only about 100 characters.
        try:
            if connection.connect_ex(name):
                _start_warm_process(name, variables)
                connection.connect(name)
        finally:
            os.chdir(here)
    return connection


def _start_warm_process(name: str, variables: dict[str, str]) -> None:
    import subprocess

    if os.path.lexists(name):  # left by one that died
        os.unlink(name)
    with socket.socket(socket.AF_UNIX) as listener, open("serving") as serving:
        listener.bind(name)
        listener.listen(socket.SOMAXCONN)
        fcntl.flock(serving, fcntl.LOCK_SH)
        subprocess.Popen(
            [*_LAUNCH, "serve", str(listener.fileno())],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[listener.fileno(), serving.fileno()],
            env=os.environ | _MALLOC | variables,
        )


def _hand_over(folder: str, arguments: list[str]) -> int | None:
    """Return the command's exit status, or None if the warm process died or could not be had."""
    request = b"\0".join(map(os.fsencode, [os.getcwd(), *arguments]))
    try:
        with _connect(folder, {}) as connection:
            socket.send_fds(connection, [len(request).to_bytes(8)], [1, 2])
            connection.sendall(request)
            status = connection.recv(1)
    except OSError:
        return None
    return status[0] if status else None


def _has_ended(folder: str) -> bool:
    try:
        with open(os.path.join(folder, "running")) as running:
            fcntl.flock(running, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except FileNotFoundError:
        pass
    return True


def main(arguments: list[str]) -> None:
    folder = os.environ.get(RUN_FOLDER, "")
    is_stage = arguments[:1] == ["stage"]
    if is_stage and "--cold" not in arguments and os.path.isdir(folder):
        status = _hand_over(folder, arguments)
        if status is not None:
            sys.exit(status)
        if _has_ended(folder):
            sys.exit(1)
    os.execv(sys.executable, [*_LAUNCH, *arguments])


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C is no occasion for a traceback.
    main(sys.argv[1:])
