"""Exit 0 means that every result exists and follows from today's sheet, config and files.

tests/pipeline/test_stamps.py has what outdates what; here the jobs really run.
"""

import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from support.pipeline import (
    configure,
    contents,
    read_tsv,
    run_record,
    sheet_of,
    snakemake,
    statuses,
    varsmooth,
    with_fault,
    write_sheet,
)
from varsmooth.core.locations import WORKFLOW
from varsmooth.writers.new_files import create_files

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOK = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
PRIVATE = ("work", "logs", ".snakemake")
pytestmark = pytest.mark.xdist_group("reruns")


@pytest.fixture(scope="module")
def first_run(tmp_path_factory, small_demo_files):
    study = tmp_path_factory.mktemp("study")
    create_files(study, small_demo_files)
    sheet_of(study, "trisomy21", "normal")
    # As from a notebook on a machine whose home folder cannot be written, even by root.
    environment = {key: value for key, value in os.environ.items() if "XDG" not in key}
    environment |= NOTEBOOK | {"HOME": str(study / "samples.tsv")}
    run = varsmooth("run", "--configfile", study / "config.yaml", env=environment)
    assert run.returncode == 0, run.stderr
    return study


@pytest.fixture
def study(first_run, tmp_path):
    """Results as after `cp -a results/* new/`, under a site's profile that heeds only times."""
    ignore = shutil.ignore_patterns(".snakemake", "cache")
    shutil.copytree(first_run / "results", tmp_path / "results", ignore=ignore)
    shutil.copy(first_run / "config.yaml", tmp_path)
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "config.yaml").write_text("rerun-triggers: mtime\n")
    list_strains(tmp_path, first_run, "trisomy21", "normal")
    return tmp_path


def list_strains(study, inputs, *names):
    rows = [{"strain": name, "file": inputs / f"{name}.tsv"} for name in names]
    write_sheet(study / "samples.tsv", rows)


def rerun(study, *flags):
    environment = os.environ | {"SNAKEMAKE_PROFILE": str(study / "site")}
    return varsmooth("run", "--configfile", "config.yaml", *flags, cwd=study, env=environment)


def jobs_in(log):
    return set(re.findall(r"log: \S*logs/strains/(\w+/\w+)\.log", log))


def test_a_changed_setting_and_a_changed_sheet_are_heeded(study, first_run):
    results = study / "results"
    mine = [results / "strains" / name for name in ("trisomy21/plots/mine.png", "normal/notes")]
    for file in mine:
        file.write_text("mine")
    configure(study, calls={"gain": 0.9}, plots={"format": "svg", "max_chromosomes": 1})
    list_strains(study, first_run, "trisomy21", "tumour")
    for folder in ("default", "profiles/default"):
        (study / folder).mkdir(parents=True)
        (study / folder / "config.yaml").write_text("dry-run: true\n")

    run = rerun(study)
    assert run.returncode == 0, run.stderr
    assert statuses(results) == {"trisomy21": "ok", "tumour": "ok"}
    assert read_tsv(results / "strains" / "trisomy21" / "regions.tsv").empty
    assert read_tsv(results / "strains" / "trisomy21" / "shifts.tsv")["chrom"].tolist() == ["21"]
    assert re.search(r"trisomy21 +1 low-level change\n", run.stdout)
    assert "trisomy21/fit" not in jobs_in((results / "logs" / "snakemake.log").read_text())
    plots = {file.name for file in mine[0].parent.glob("[!.]*")}
    assert plots == {"1.svg", "_genome.svg", "mine.png"}
    assert [file.read_text() for file in mine] == ["mine", "mine"]
    assert run_record(results)["outdated"] == ["strains/normal"]
    assert "not current: strains/normal" in run.stdout
    assert "earlier run" in (results / "strains" / "normal" / "OUTDATED.txt").read_text()


def test_plain_snakemake_remakes_deleted_results(study, first_run):
    shutil.rmtree(study / "results" / "strains" / "normal")
    (study / "results" / "strains" / "trisomy21" / "plots" / "_genome.png").unlink()
    # The config's paths start from its own folder, and not from this one with another study.
    (study / "other").mkdir()
    list_strains(study / "other", first_run, "tumour")
    flags = ["--snakefile", WORKFLOW / "Snakefile", "--configfile", "../config.yaml"]
    run = snakemake(study / "other", *flags, "--profile", "../site", env=os.environ | NOTEBOOK)
    assert run.returncode == 0, run.stderr
    assert not (study / "other" / "results").exists()
    assert {job for job in jobs_in(run.stderr) if "trisomy21" in job} == {"trisomy21/plots"}
    for pattern in ("*.tsv", "*.png"):
        before = contents(first_run / "results" / "strains", pattern)
        assert contents(study / "results" / "strains", pattern) == before != {}


def test_times_in_the_future_neither_hide_a_change_nor_stop_the_run(study, first_run):
    shutil.copy(first_run / "trisomy21.tsv", study / "normal.tsv")
    list_strains(study, first_run, "trisomy21")
    with (study / "samples.tsv").open("a") as sheet:
        sheet.write("normal\tnormal.tsv\n")
    configure(study, qc={"max_dlrs": 0.01})
    for file in study.rglob("*"):
        os.utime(file, (time.time() + 86400,) * 2)
    run = rerun(study)
    assert run.returncode == 0, run.stderr
    strains = run_record(study / "results")["strains"]
    assert [(one["calls"]["gain"], bool(one["warnings"])) for one in strains] == [(1, True)] * 2


def test_a_dry_run_shows_what_is_due_and_changes_no_result(study):
    before = contents(study / "results" / "work" / "strains")
    configure(study, qc={"max_dlrs": 0.1})
    run = rerun(study, "--", "--dry-run", "--resources", "mem_mb=4000")
    assert "mem_mb=1000" in run.stdout
    assert jobs_in(run.stdout + run.stderr) == {"trisomy21/report", "normal/report"}
    assert "reason: Updated input files: work/stamps/strains/normal/report.json\n" in run.stdout
    assert "finished" not in run.stdout
    assert contents(study / "results" / "work" / "strains") == before


def test_a_profile_that_runs_nothing_gives_no_success(study):
    (study / "site" / "config.yaml").write_text("touch: true\n")
    configure(study, calls={"gain": 0.9})
    run = rerun(study)
    assert (run.returncode, run.stdout) == (1, "")
    assert "stopped before all was done" in run.stderr
    (study / "site" / "config.yaml").write_text("dry-run: true\n")
    assert rerun(study).returncode == 1
    assert "trisomy21/calls" in jobs_in((study / "results/logs/snakemake.log").read_text())


def test_touch_accepts_the_results_under_a_changed_setting(study):
    before = contents(study / "results" / "strains")
    configure(study, qc={"max_dlrs": 0.01})
    run = rerun(study, "--", "--touch")
    assert (run.returncode, run.stdout) == (0, ""), run.stderr
    assert rerun(study).returncode == 0
    assert "Nothing to be done" in (study / "results" / "logs" / "snakemake.log").read_text()
    assert contents(study / "results" / "strains") == before


def test_every_result_with_a_fixed_name_is_an_output_and_is_listed_alone(study):
    results, run = study / "results", rerun(study, "--", "--summary")
    rows = [line.split("\t") for line in run.stdout.splitlines()]
    assert {len(row) for row in rows if row != [""]} == {len(rows[0])}
    public = {str(file) for file in contents(results, "[!.]*") if file.parts[0] not in PRIVATE}
    undeclared = {file for file in public - {row[0] for row in rows} if "README" not in file}
    assert undeclared == {"strains/normal/plots/1.png", "strains/trisomy21/plots/1.png"}


def test_deleting_all_output_leaves_just_the_users_files(study):
    results = study / "results"
    mine = {"cohort/mine.seg", "strains/normal/plots/mine.png", "strains/normal/tracks/normal.my"}
    for name in mine:
        (results / name).write_text("mine")
    run = rerun(study, "--", "--delete-all-output")
    assert (run.returncode, run.stdout) == (0, ""), run.stderr
    assert {str(file) for file in contents(results) if file.parts[0] not in PRIVATE} == mine


def test_an_input_that_changes_during_the_run_gives_no_success(study, first_run):
    mine = shutil.copy(first_run / "normal.tsv", study)
    write_sheet(study / "samples.tsv", [{"strain": "normal", "file": mine}])
    fault = with_fault(study, f"open({mine!r}, 'a').write('\\n')", "run.json")
    run = varsmooth("run", "--configfile", "config.yaml", cwd=study, env=fault)
    assert run.returncode == 1
    assert "normal.tsv has changed during the run" in run.stderr


def test_a_printed_command_gives_the_same_files_by_hand(study):
    """By hand there is no warm process."""
    folder = study / "results" / "strains" / "trisomy21"
    before = contents(folder)
    for name in ("fits.tsv", "regions.tsv", "probes.tsv"):
        (folder / name).unlink()
    planned = rerun(study, "--", "--dry-run", "--printshellcmds").stdout
    commands = re.findall(r"varsmooth stage (?:fit|calls|statistics) .*", planned)
    assert len(commands) == 3
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    script = " && ".join(commands)
    subprocess.run(script, shell=True, check=True, cwd=study / "results", env=environment)
    assert contents(folder) == before


def test_the_manuals_example_of_a_new_stage(study):
    manual = (ROOT / "docs" / "development.md").read_text()
    for folder in ("lib", "workflow", "envs"):
        shutil.copytree(ROOT / folder, study / "checkout" / folder)
    for file, code in re.findall(r"```\w+\n# Add to (\S+)\n(.*?)```", manual, re.DOTALL):
        with (study / "checkout" / file).open("a") as source:
            source.write(f"\n\n{code}")
    environment = os.environ | {"PYTHONPATH": str(study / "checkout" / "lib")}
    run = varsmooth("run", "--configfile", "config.yaml", cwd=study, env=environment)
    assert run.returncode == 0, run.stderr
    log = (study / "results" / "logs" / "snakemake.log").read_text()
    assert jobs_in(log) == {"trisomy21/large_changes", "normal/large_changes"}
    assert read_tsv(study / "results/strains/trisomy21/large.tsv")["chrom"].tolist() == ["21"]
