"""The kernel cache, in fresh processes."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from varsmooth.spline.compiled import kernel

SOURCES = {
    "constants.py": "SLOPE = 2\n",
    "callee.py": """
import constants
from varsmooth.spline.compiled import kernel

@kernel
def scaled(x):
    return constants.SLOPE * x
""",
    "caller.py": """
from callee import scaled
from varsmooth.spline.compiled import kernel

@kernel
def line(x):
    return scaled(x) + 1
""",
}
# Prints the values for its arguments, and whether any kernel had to be compiled.
JOB = """
import sys
from caller import line
values = [line(eval(argument)) for argument in sys.argv[1:]]
print(*values, "compiled" if line.stats.cache_misses else "loaded")
"""
# Holds two jobs between reading numba's index and writing it, where the race lies.
RENDEZVOUS = """
import os, pathlib, time
from numba.core.caching import IndexDataCacheFile as Index
save = Index._save_index
def save_together(self, overloads):
    if "line" in self._index_name:
        pathlib.Path(f"arrived-{os.getpid()}").touch()
        for _ in range(150):
            if len(list(pathlib.Path().glob("arrived-*"))) < 2:
                time.sleep(0.01)
    save(self, overloads)
Index._save_index = save_together
"""
ROOT = f"varsmooth-kernels-{os.getuid()}"


@pytest.fixture
def site(tmp_path):
    for name, source in SOURCES.items():
        (tmp_path / name).write_text(source)
    (tmp_path / "tmp").mkdir()
    return tmp_path


def start(site, *arguments, job=JOB, **variables):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "XDG_"))}
    folders = {"HOME": str(site / "home"), "TMPDIR": str(site / "tmp")}
    command = [sys.executable, "-B", "-c", job, *(arguments or ["3"])]
    environment = inherited | folders | variables
    return subprocess.Popen(command, cwd=site, env=environment, stdout=subprocess.PIPE, text=True)


def finish(process):
    printed = process.communicate()[0].strip()
    assert process.returncode == 0
    return printed


def test_jobs_that_compile_at_once_for_different_types_each_keep_their_own_code(site):
    jobs = [start(site, argument, job=RENDEZVOUS + JOB) for argument in ("3", "0.25")]
    assert [finish(job) for job in jobs] == ["7 compiled", "1.5 compiled"]
    assert finish(start(site, "3", "0.25")) == "7 1.5 loaded"
    assert finish(start(site, NUMBA_CPU_NAME="generic")) == "7 compiled"
    assert len(list((site / "home/.cache" / ROOT).iterdir())) == 2
    assert not (site / "__pycache__").exists()


def test_with_no_home_the_cache_is_temporary_and_must_be_private(site):
    (site / "home").touch()  # a file in the way, because permissions do not stop root
    assert finish(start(site)) == "7 compiled"
    assert finish(start(site)) == "7 loaded"
    (site / "tmp" / ROOT).chmod(0o777)
    assert finish(start(site)) == "7 compiled"
    assert [path.name for path in (site / "tmp").iterdir()] == [ROOT]


def test_damaged_or_outdated_code_is_compiled_again(site):
    chosen = {"NUMBA_CACHE_DIR": str(site / "chosen")}
    finish(start(site, **chosen))
    (cached,) = (site / "chosen").rglob("caller.line*.nbc")
    cached.write_bytes(cached.read_bytes()[:-100])
    assert finish(start(site, **chosen)) == "7 compiled"
    (site / "constants.py").write_text("SLOPE = 5\n")
    assert finish(start(site, **chosen)) == "16 compiled"


def double(x):
    return 2 * x


@pytest.fixture
def chosen(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "chosen"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "next"))
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    return tmp_path / "chosen"


def test_the_users_own_functions_are_cached_where_they_were(chosen):
    ours = kernel(double)
    assert ours(np.arange(3)).tolist() == [0, 2, 4]
    assert ROOT in ours.stats.cache_path
    theirs = numba.njit(cache=True)(double).stats.cache_path
    assert Path(theirs).parent == chosen


def test_a_folder_of_another_user_is_never_used(chosen, monkeypatch):
    someone_else = os.getuid() + 1
    monkeypatch.setattr(os, "getuid", lambda: someone_else)
    compiled = kernel(double)
    assert compiled(4) == 8
    assert compiled.stats.cache_path is None


def test_a_full_disk_costs_only_the_cache(chosen, monkeypatch):
    def fail(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "replace", fail)
    assert kernel(double)(4) == 8
