"""Timing whole commands."""

import os
import re
import select
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from varsmooth import demo

CORES = 2
# An installed package has its bytecode; without it, every process would compile its modules.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mb: float  # of the largest process
    total_mb: float  # of all processes at once, with what they share counted once


def measure(
    *command: object, env: dict[str, str] | None = None, interval: float | None = None
) -> Cost:
    """Memory is looked at every `interval` seconds, if given; that slows the command.

    The kernel's own account would miss the warm process and its workers, for which nobody waits.
    """
    began, peak, total = time.perf_counter(), 0.0, 0.0
    quiet = subprocess.DEVNULL
    process = psutil.Popen(
        list(map(str, command)), env=env, stdout=quiet, stderr=quiet, start_new_session=True
    )
    ended = os.pidfd_open(process.pid)
    while not select.select([ended], [], [], interval)[0]:
        with suppress(psutil.Error, OSError, ValueError):  # a process has just ended
            largest, together = _memory_mb(_session_of(process))
            peak, total = max(peak, largest), max(total, together)
    seconds = time.perf_counter() - began
    os.close(ended)
    if process.wait():
        raise RuntimeError(f"failed: {command}")
    return Cost(seconds, peak, total)


def _session_of(leader: psutil.Process) -> list[psutil.Process]:
    """The warm process outlives the job that starts it, and is then nobody's child."""
    members = []
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if os.getsid(process.pid) == leader.pid and process.status() != psutil.STATUS_ZOMBIE:
                members.append(process)
    return members


def _memory_mb(processes: list[psutil.Process]) -> tuple[float, float]:
    statuses = [Path(f"/proc/{one.pid}/status").read_text() for one in processes]
    high_water = max(int(kb) for text in statuses for kb in re.findall(r"VmHWM:\s+(\d+)", text))
    uses = [one.memory_full_info() for one in processes]
    together = sum(use.uss for use in uses) + max(use.rss - use.uss for use in uses)
    return high_water * 1024 / 1e6, together / 1e6


def run(sheet: Path, outdir: Path, *flags: object, **options: Any) -> Cost:
    arguments = ["run", "--samples", sheet, "--outdir", outdir, "--cores", CORES, *flags]
    return measure(sys.executable, "-m", "varsmooth", *arguments, **options)


def simulated_cohort(folder: Path, probes: int, strains: int = 1) -> Path:
    """Write the demo's tumour at this size, and a sheet that lists it as so many strains."""
    rng = np.random.default_rng(0)
    table, sheet = folder / f"{probes}.tsv", folder / f"{strains}x{probes}.tsv"
    if not table.exists():
        strain = demo.simulate_strain(demo.simulate_design(probes, rng), demo.STRAINS[-1], rng)
        strain.round(4).to_csv(table, sep="\t", index=False, na_rep="NA")
    sheet.write_text("strain\tfile\n" + "".join(f"s{n}\t{table.name}\n" for n in range(strains)))
    return sheet


def compile_kernels(folder: Path) -> None:
    """A first run pays for compiling, which start_up.py measures on its own."""
    run(simulated_cohort(folder, 100_000), folder / "warm-up")
