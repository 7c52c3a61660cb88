"""What outdates which job. The stages are stand-ins that write their outputs' names."""

import json
import os
import shutil
import time
import uuid
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest

from support.pipeline import planned_jobs, write_sheet
from varsmooth.core.atomic import write_text
from varsmooth.pipeline import jobs, store
from varsmooth.pipeline.session import subject_of
from varsmooth.pipeline.study import Study as RealStudy

ROWS = [{"strain": name, "file": f"{name}.tsv", "sex": "", "client": "x"} for name in "ab"]
AFTER_CALLS = {"calls", "statistics", "tracks", "plots", "report"}
AFTER_FIT = {"fit", *AFTER_CALLS}
AFTER_VARIANCES = {"variances", "bias", *AFTER_FIT}
ALL = {"ingest", *AFTER_VARIANCES}


class Study:
    def __init__(self, folder):
        self.folder, self.outdir = folder, folder / "out"
        self.outdir.mkdir()
        self._planned_for = None
        for name in ("a.tsv", "b.tsv", "genes", "bands", "fasta", "fasta.fai", "logo", "panel"):
            (folder / name).write_text("old")
        genome = {"genes": "genes", "cytobands": "bands", "fasta": "fasta"}
        self.settings = {
            "samples": str(write_sheet(folder / "samples.tsv", ROWS)),
            "genome": {key: str(folder / name) for key, name in genome.items()},
            "normalise": ["gc"],
            "panel": str(folder / "panel"),
            "report": {"logo": str(folder / "logo"), "columns": ["client"]},
        }
        self.run()

    def jobs(self):
        """Each job of the real rules by its subject and stage, with those that it reads from."""
        files = sorted(self.folder.iterdir())
        state = repr((self.settings, self.outdir, files, (self.folder / "samples.tsv").read_text()))
        if state != self._planned_for:
            with planned_jobs(self.outdir, **self.settings) as (session, graph):
                name = {one: (subject_of(one.wildcards), one.name) for one in graph}
                self._jobs = {
                    name[one]: (session.job(one), set(map(name.get, earlier)))
                    for one, earlier in graph.items()
                }
            self._planned_for = state
        return self._jobs

    def run(self, stages=ALL):
        for (_, stage), (job, _) in self.jobs().items():
            if stage in stages:
                with chdir(self.outdir):
                    jobs.record_start(job)
                    for output in filter(lambda file: file.suffix, map(Path, job.output.paths)):
                        # As in the real files, a new serial number tells later jobs of a rerun.
                        serial = str(uuid.uuid4()) if output.suffix == ".stage" else ""
                        write_text(output, output.name + serial)
                    jobs.record_success(job)

    def reasons(self):
        planned = self.jobs()
        with chdir(self.outdir):
            return {name: jobs.why_outdated(job) for name, (job, _) in planned.items()}

    def due(self, subject="strains/a"):
        """The stages that must run: those out of date, and those that follow them."""
        due = set()
        for name, reason in self.reasons().items():
            if reason or due & self.jobs()[name][1]:
                due.add(name)
        return {stage for whose, stage in due if whose == subject}


@pytest.fixture
def study(tmp_path, monkeypatch):
    # The panel and the logo are stand-ins too, which the check before a run would refuse.
    monkeypatch.setattr(RealStudy, "refuse_unusable_inputs", lambda *_, **__: None)
    return Study(tmp_path)


@pytest.mark.parametrize(
    ("section", "change", "stages"),
    [
        ("plots", {"lowess": True}, {"plots"}),
        ("qc", {"max_dlrs": 0.1}, {"report"}),
        ("report", {"title": "new"}, {"report"}),
        ("calls", {"gain": 0.1}, AFTER_CALLS),
        ("genome", {"genes_of_interest": ["MYC"]}, AFTER_CALLS),
        ("fit", {"method": "ubr"}, AFTER_FIT),
        ("genome", {"build": "hg19"}, AFTER_VARIANCES),
        ("replicates", {"centre": False}, AFTER_VARIANCES),
        ("fit", {"covariates": ["gc"]}, ALL),
        ("input", {"scale": "ratio"}, ALL),
    ],
)
def test_a_setting_outdates_just_what_depends_on_it(study, section, change, stages):
    assert study.due() == set()
    study.settings[section] = study.settings.get(section, {}) | change
    assert study.due() == stages
    ((key, value),) = change.items()
    first = next(filter(None, study.reasons().values()))
    assert f"{key} was " in first and first.endswith(f"is now {json.dumps(value)}")


def test_turning_the_panel_off_outdates_what_it_corrected(study):
    study.settings["panel"] = None
    assert study.due() == AFTER_FIT


@pytest.mark.parametrize(
    ("change", "stages"),
    [
        ({"reference_sex": "male"}, AFTER_CALLS),
        ({"client": "y"}, {"report"}),
        ({"sex": "male"}, AFTER_CALLS),
        ({"dye_swap": "yes"}, ALL),
    ],
)
def test_a_row_of_the_sheet_outdates_only_its_strain(study, change, stages):
    write_sheet(study.folder / "samples.tsv", [ROWS[0] | change, ROWS[1]])
    assert (study.due(), study.due("strains/b")) == (stages, set())


@pytest.mark.parametrize(
    ("name", "stages"),
    [
        ("a.tsv", ALL),
        ("fasta", AFTER_VARIANCES),
        ("fasta.fai", AFTER_VARIANCES),
        ("bands", AFTER_VARIANCES),
        ("panel", {"bias", *AFTER_FIT}),
        ("genes", AFTER_CALLS),
        ("logo", {"report"}),
    ],
)
def test_a_file_counts_by_its_content_and_not_by_its_time(study, name, stages):
    file = study.folder / name
    os.utime(file, (0, 0))
    assert study.due() == set()
    study.run()
    time.sleep(0.02)  # a tick of the file system's clock
    file.write_text("new")
    os.utime(file, (0, 0))
    assert study.due() == stages
    assert f"{file} has changed" in study.reasons().values()
    file.unlink()
    assert study.due() == stages


def test_a_file_that_snakemake_cannot_take_as_an_input_counts_too(study):
    genes = (study.folder / "genes").rename(study.folder / "my {genes} <1>")
    study.settings["genome"]["genes"] = str(genes)
    study.run()
    assert study.due() == set()
    genes.write_text("newer")
    assert study.due() == AFTER_CALLS


def test_a_stored_result_counts_as_changed_whichever_part_of_it_differs(tmp_path):
    stored, values = tmp_path / "values.stage", np.zeros(500_000)
    files = (jobs.Files([str(file)], {}) for file in (stored, tmp_path / "out"))
    job = jobs.Job(*files, {}, os.devnull, str(tmp_path))
    store.save(values, stored)
    jobs.record_start(job)
    jobs.record_success(job)
    shutil.copy(stored, tmp_path / "copy").replace(stored)
    assert jobs.why_outdated(job) is None
    values[250_000] = 1
    store.save(values, stored)
    assert jobs.why_outdated(job) == f"{stored} has changed"


def test_a_new_version_outdates_everything(study, monkeypatch):
    monkeypatch.setattr(jobs, "__version__", "99.0")
    assert study.due() == ALL


@pytest.mark.parametrize(
    ("name", "stages"),
    [("plots/_genome.png", {"plots"}), ("shifts.tsv", AFTER_CALLS), ("excluded.tsv", ALL)],
)
def test_a_result_that_is_altered_or_deleted_is_due(study, name, stages):
    file = study.outdir / "strains" / "a" / name
    file.write_text(file.read_text().upper())
    assert study.due() == stages
    file.unlink()
    assert study.due() == stages


def test_a_copy_of_the_folder_is_as_current_as_the_original(study):
    study.outdir = shutil.copytree(study.outdir, study.folder / "copy", copy_function=shutil.copy)
    assert study.due() == set()


def test_a_run_that_stopped_half_way_leaves_the_rest_due(study):
    (study.folder / "a.tsv").write_text("another strain")
    study.run(ALL - AFTER_CALLS)
    assert study.due() == AFTER_CALLS


def test_a_job_that_began_and_never_ended_is_due_and_says_why(study):
    job, _ = study.jobs()["strains/a", "calls"]
    with chdir(study.outdir):
        jobs.record_start(job)
        assert "stopped before it finished" in jobs.failure_of(job)
    assert study.due() == AFTER_CALLS
