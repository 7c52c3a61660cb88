"""What `varsmooth run` adds to Snakemake's Slurm executor: a reason for a refusal, no stray job."""

import json
import os
import re
import shutil
import subprocess
import tempfile
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from varsmooth.core.atomic import write_text
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.locations import WORKFLOW
from varsmooth.pipeline.study import REFUSAL

_NOTE = "work/slurm_run.json"
_SBATCH_FOLDER = Path(__file__).with_name("bin")
_EXECUTORS_REFUSAL = re.compile(r"submission failed with exception: (.*?)(For further|$)", re.M)
_SECONDS_TO_CANCEL = 120
_SECONDS_FOR_A_TRIAL = 120


@contextmanager
def submitting(
    outdir: Path, command: Sequence[str], variables: dict[str, str]
) -> Iterator[tuple[list[str], dict[str, str]]]:
    """Yield flags and variables for Snakemake's command, and afterwards cancel any job it left."""
    sbatch = shutil.which("sbatch")
    if sbatch is None:
        raise VarsmoothError("There is no sbatch on this machine. Run on one that can submit jobs.")
    variables = variables | {
        "PATH": os.pathsep.join([str(_SBATCH_FOLDER), *os.get_exec_path()]),
        "VARSMOOTH_SBATCH": sbatch,
        "VARSMOOTH_REFUSAL": str(outdir.absolute() / REFUSAL),
    }
    if reason := _executors_refusal(command, variables):
        write_text(outdir / REFUSAL, reason)
    job_name = f"varsmooth-{uuid.uuid4().hex[:12]}"
    write_text(outdir / _NOTE, json.dumps({"outdir": str(outdir.resolve()), "job_name": job_name}))
    try:
        yield ["--slurm-jobname-prefix", job_name], variables
    finally:
        clear_up(outdir)


def _executors_refusal(command: Sequence[str], variables: dict[str, str]) -> str | None:
    """Return what the executor objects to, such as an unknown account, by a trial with one job.

    For a group job it would say nothing, and wait for ever. The trial submits nothing.
    """
    with tempfile.TemporaryDirectory() as folder, suppress(subprocess.TimeoutExpired):
        trial = [*command, "--snakefile", str(WORKFLOW / "slurm_trial.smk"), "--directory", folder]
        trial += ["--retries", "0", "--slurm-init-seconds-before-status-checks", "1"]
        trial += ["--seconds-between-status-checks", "1"]
        no_submission = {"VARSMOOTH_SBATCH": "false", "VARSMOOTH_REFUSAL": os.devnull}
        said = subprocess.run(
            trial,
            env=os.environ | variables | no_submission,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=_SECONDS_FOR_A_TRIAL,
            check=False,
        ).stdout.decode(errors="replace")
        if found := _EXECUTORS_REFUSAL.search(said):
            return found[1]
    return None


def clear_up(outdir: Path) -> None:
    """Cancel the jobs that a stopped or killed run left, which would write the same files."""
    note = outdir / _NOTE
    earlier = json.loads(note.read_bytes()) if note.exists() else {}
    # A copy of a folder must leave the original's jobs alone.
    if earlier.get("outdir") == str(outdir.resolve()):
        try:
            _cancel(earlier["job_name"])
        except (OSError, subprocess.SubprocessError) as error:
            raise VarsmoothError(
                f"Slurm jobs named {earlier['job_name']} may still be writing to {outdir}, and "
                f"could not be cancelled ({error}). Once they have ended, delete {note}."
            ) from None
    note.unlink(missing_ok=True)
    (outdir / REFUSAL).unlink(missing_ok=True)


def _cancel(name_prefix: str) -> None:
    deadline = time.monotonic() + _SECONDS_TO_CANCEL
    while queued := _queued_jobs(name_prefix):
        for selection in queued:
            subprocess.run(["scancel", *selection], check=False, capture_output=True)
        if time.monotonic() > deadline:
            raise TimeoutError("they are still in the queue")
        time.sleep(1)


def _queued_jobs(name_prefix: str) -> set[tuple[str, ...]]:
    """Return the arguments with which scancel selects the queued jobs whose names begin so."""
    squeue = ["squeue", "--me", "--noheader", "--format", "%j"]
    here = subprocess.run(squeue, check=True, capture_output=True, text=True)
    # This fails where there is only one cluster. Otherwise a line names each cluster.
    everywhere = subprocess.run([*squeue, "--clusters", "all"], capture_output=True, text=True)
    selections = set()
    cluster: tuple[str, ...] = ()
    for line in (here.stdout + everywhere.stdout).splitlines():
        if line.startswith("CLUSTER:"):
            cluster = ("--clusters", line.split()[1])
        elif line.startswith(name_prefix):
            selections.add(("--name", line.strip(), *cluster))
    return selections
