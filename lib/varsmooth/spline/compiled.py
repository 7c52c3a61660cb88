"""The `kernel` decorator, which compiles with numba into a cache that concurrent jobs can share.

numba's own cache is not safe to share. It numbers its files through an index that it rewrites
without a lock, so two jobs can claim the same number, and a later job can then load the wrong
machine code. Here each user, CPU and version of a kernel has its own folder, which is read and
filled under a lock.
"""

import contextlib
import fcntl
import hashlib
import os
import pickle
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite.binding import get_host_cpu_name

_Compilable = TypeVar("_Compilable", bound=Callable[..., Any])

# This is taken before any folder's lock, so threads that compile nested kernels cannot deadlock.
_COMPILING = threading.RLock()


def kernel(function: _Compilable) -> _Compilable:
    """Return a version of the function that is compiled on first use and releases the GIL.

    Its arithmetic is strict IEEE, so 1 / 0 is infinite and raises no error.
    """
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)

    def compile_under_lock(signature: Any) -> Any:
        with _COMPILING, _locked_cache(dispatcher):
            # A retry recompiles a damaged file, or finds code that a full disk could not save.
            for _ in range(2):
                with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
                    return type(dispatcher).compile(dispatcher, signature)
                shutil.rmtree(dispatcher.stats.cache_path or "", ignore_errors=True)
            return type(dispatcher).compile(dispatcher, signature)

    dispatcher.compile = compile_under_lock
    return cast(_Compilable, dispatcher)


def subroutine(function: _Compilable) -> _Compilable:
    """Return a compiled version of a function that only kernels call.

    It has no entry point for Python, which makes it faster to compile than a kernel.
    """
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(_Compilable, numba.njit(error_model="numpy", **options)(function))


@contextlib.contextmanager
def _locked_cache(dispatcher: Any) -> Iterator[None]:
    """Point a kernel at its cache folder, and hold that folder's lock during the context.

    The first location that is private and can be locked is used. If there is none, nothing is
    cached.
    """
    tools = sys.version, numba.__version__, np.__version__, numba.config.BOUNDSCHECK
    key = hashlib.sha256(repr((tools, _fingerprint(dispatcher, {}))).encode()).hexdigest()[:24]
    cpu = numba.config.CPU_NAME or get_host_cpu_name()
    with contextlib.ExitStack() as held:
        for base in held.enter_context(contextlib.closing(_cache_bases())):
            root = Path(base, f"varsmooth-kernels-{os.getuid()}").absolute()
            folder = root / cpu / f"{dispatcher.__name__}-{key}"
            with contextlib.suppress(OSError, RuntimeError):
                root.mkdir(mode=0o700, parents=True, exist_ok=True)
                # Cached code is executed, so refuse a folder that someone else could write to.
                if root.lstat().st_uid == os.getuid() and not root.lstat().st_mode & 0o077:
                    folder.mkdir(parents=True, exist_ok=True)
                    fcntl.lockf(held.enter_context((folder / "lock").open("a")), fcntl.LOCK_EX)
                    _cache_in(folder, dispatcher)
                    break
        yield


def _cache_bases() -> Generator[str | Path, None, None]:
    """Yield the folders that could hold the cache, in order of preference."""
    yield from filter(None, [numba.config.CACHE_DIR, os.environ.get("XDG_CACHE_HOME")])
    with contextlib.suppress(RuntimeError):  # an account with no home
        yield Path.home() / ".cache"
    with contextlib.suppress(OSError):
        yield tempfile.gettempdir()
        with tempfile.TemporaryDirectory() as disposable:
            yield disposable


def _cache_in(folder: Path, dispatcher: Any) -> None:
    """Make numba cache one kernel in `folder`, without affecting the user's own functions.

    numba reads its cache setting only once for each function, so the setting is restored at once.
    """
    users_own, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        if folder not in Path(numba.njit(cache=True)(dispatcher.py_func).stats.cache_path).parents:
            raise OSError("numba would fall back on a folder that others may share")
        dispatcher.enable_caching()
    finally:
        numba.config.CACHE_DIR = users_own


def _fingerprint(value: Any, scope: dict[str, Any]) -> object:
    """Return everything that determines a kernel's machine code, for use in its cache key.

    numba itself does not notice changes to the functions and constants of other files.
    """
    if function := getattr(value, "py_func", None):
        scope = {name: v for name, v in function.__globals__.items() if v is not value}
        return value.targetoptions, _fingerprint(function.__code__, scope)
    if isinstance(value, CodeType):
        modules = [vars(v) for n in value.co_names if isinstance(v := scope.get(n), ModuleType)]
        named = [names[n] for names in (scope, *modules) for n in value.co_names if n in names]
        parts = (*value.co_consts, *named)
        return value.co_code, value.co_names, [_fingerprint(part, scope) for part in parts]
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    return None if callable(value) or isinstance(value, ModuleType) else value
