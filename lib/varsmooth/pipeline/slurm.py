"""What Snakemake's Slurm executor leaves undone: reporting a refusal, and cancelling stray jobs."""

import json
import logging
import re
import subprocess
import time
from pathlib import Path

from snakemake.exceptions import WorkflowError

from varsmooth.core.atomic import write_text

_REFUSAL = re.compile(
    r"(?:sbatch failed\. The error message was '(.*)'\.\n|submission failed with exception: (.*))",
    re.DOTALL,
)
_SECONDS_TO_CANCEL = 120
_NOTE = "work/slurm_run.json"


class Refusals(logging.Handler):
    """Picks Slurm's reason for refusing a job out of Snakemake's log."""

    reason: str | None = None

    def emit(self, record: logging.LogRecord) -> None:
        for text in (record.msg, getattr(record, "rule_msg", None)):
            if refusal := _REFUSAL.search(str(text)):
                self.reason = f"Slurm refused the job: {(refusal[1] or refusal[2]).strip()}"


def cancel_earlier_run(outdir: Path) -> None:
    """Cancel the jobs that a stopped or killed run left, which would write the same files."""
    note = outdir / _NOTE
    earlier = json.loads(note.read_bytes()) if note.exists() else {}
    # A copy of a folder must leave the original's jobs alone.
    if earlier.get("outdir") == str(outdir.resolve()):
        try:
            _cancel(earlier["job_name"], earlier.get("clusters", []))
        except (OSError, subprocess.SubprocessError) as error:
            raise WorkflowError(
                f"Slurm jobs named {earlier['job_name']} may still be writing to {outdir}, and "
                f"could not be cancelled ({error}). Once they have ended, delete {note}."
            ) from None
    forget_run(outdir)


def remember_run(outdir: Path, job_name: str, clusters: list[str]) -> None:
    """Note how to find this run's jobs, in case it is killed."""
    record = {"outdir": str(outdir.resolve()), "job_name": job_name, "clusters": clusters}
    write_text(outdir / _NOTE, json.dumps(record))


def forget_run(outdir: Path) -> None:
    """Note that the run has no jobs left."""
    (outdir / _NOTE).unlink(missing_ok=True)


def _cancel(job_name: str, clusters: list[str]) -> None:
    # Jobs that name no cluster go to the local one, and scancel takes one cluster at a time.
    named = sorted({cluster for listed in clusters for cluster in listed.split(",")})
    selections = [
        ["--name", job_name, *(["--clusters", one] if one else [])] for one in ["", *named]
    ]
    for selection in selections:
        subprocess.run(["scancel", *selection], check=True, capture_output=True)
    deadline = time.monotonic() + _SECONDS_TO_CANCEL
    while any(map(_has_jobs, selections)):
        if time.monotonic() > deadline:
            raise TimeoutError("they are still in the queue")
        time.sleep(1)


def _has_jobs(selection: list[str]) -> bool:
    # With --clusters, squeue prints a line that names the cluster even if it has no jobs.
    listing = subprocess.check_output(["squeue", "--noheader", *selection], text=True)
    return any(line.strip() and not line.startswith("CLUSTER:") for line in listing.splitlines())
