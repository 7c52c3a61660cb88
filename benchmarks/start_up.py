"""Ten Coriell strains, and a dry run of 1,000 strains, beside release 1.2 from the git history."""

import io
import os
import re
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import harness
import pandas as pd
import timing

RELEASE = "e2098d8"
REPEATS = 3


def released(folder: Path) -> dict[str, str]:
    """Unpack release 1.2, and return an environment in which it runs."""
    command = ["git", "archive", RELEASE, "lib", "workflow", "envs"]
    archive = subprocess.run(command, cwd=harness.HERE.parent, capture_output=True, check=False)
    if archive.returncode:
        print(f"Skipped: this checkout lacks the commit {RELEASE}.")
        raise SystemExit
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return os.environ | {"PYTHONPATH": str(folder / "lib")}


def plain_snakemake(sheet: Path, outdir: Path, env: dict[str, str]) -> float:
    """Return the seconds that a run takes with the Snakefile of the environment's varsmooth."""
    checkout = Path(env["PYTHONPATH"]).parent
    outdir.mkdir()
    flags = ["--snakefile", checkout / "workflow/Snakefile", "--directory", outdir]
    flags += ["--cores", timing.CORES, "--config", f"samples={sheet}"]
    return timing.measure(sys.executable, "-m", "snakemake", *flags, env=env).seconds


def stage_times(outdir: Path) -> pd.DataFrame:
    logs = "".join(log.read_text() for log in sorted(outdir.glob("logs/strains/*/*.log")))
    found = [(stage, float(took)) for stage, took in re.findall(r"(\w+) finished in (\S+) s", logs)]
    return pd.DataFrame(found, columns=["stage", "seconds"]).groupby("stage").median().reset_index()


def main(folder: Path) -> None:
    files, sheet = sorted((harness.DATA / "snijders").glob("*.tsv")), folder / "coriell.tsv"
    sheet.write_text(
        "strain\tfile\tposition_unit\n" + "".join(f"{f.stem}\t{f}\tkb\n" for f in files)
    )
    os.environ["NUMBA_CACHE_DIR"] = str(folder / "kernels")
    now = os.environ | {"PYTHONPATH": str(harness.HERE.parent / "lib")}
    versions = {"now": now, "release 1.2": released(folder / "1.2")}
    runs = pd.DataFrame(
        {
            name: timing.run(sheet, folder / f"{name}{repeat}", env=env).seconds
            for name, env in versions.items()
        }
        for repeat in range(1 + REPEATS)
    )
    table = pd.DataFrame(
        {"first run, which compiles": runs.iloc[0], f"median of {REPEATS}": runs[1:].median()}
    ).T
    table.loc[f"plain snakemake, median of {REPEATS}"] = pd.DataFrame(
        {
            name: plain_snakemake(sheet, folder / f"plain {name}{repeat}", env)
            for name, env in versions.items()
        }
        for repeat in range(REPEATS)
    ).median()
    many = timing.simulated_cohort(folder, 2400, 1000)
    table.loc["dry run of 1,000 strains"] = [
        timing.run(many, folder / f"dry {name}", "--", "--dry-run", env=env).seconds
        for name, env in versions.items()
    ]
    table["ratio"] = table["now"] / table["release 1.2"]
    harness.show(
        f"Ten Coriell strains on {timing.CORES} cores, in seconds",
        table.reset_index(names="run"),
        2,
    )
    harness.show("Median time of a strain's jobs", stage_times(folder / f"now{REPEATS}"), 2)


if __name__ == "__main__":
    harness.require_data()
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
