"""Which jobs Snakemake finds due, by times alone. Stand-ins for the stages write the outputs."""

import os
import shutil
import time
from contextlib import chdir
from pathlib import Path
from types import SimpleNamespace

import pytest

from support.pipeline import dry_run, write_sheet
from varsmooth.core.atomic import write_text
from varsmooth.pipeline import planner, stamps
from varsmooth.pipeline.study import Study as RealStudy

ROWS = [{"strain": name, "file": f"{name}.tsv", "sex": "", "client": "x"} for name in "ab"]
AFTER_CALLS = {"calls", "statistics", "tracks", "plots", "report"}
AFTER_FIT = {"fit", *AFTER_CALLS}
AFTER_VARIANCES = {"variances", "bias", *AFTER_FIT}
ALL = {"ingest", *AFTER_VARIANCES}
TICK_SECONDS = 0.02  # of the file system's clock


class Study:
    def __init__(self, folder):
        self.folder, self.outdir = folder, folder / "out"
        self.outdir.mkdir()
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

    def run(self, stages=ALL | {"cohort"}):
        plan, due = dry_run(self.outdir, **self.settings)
        time.sleep(TICK_SECONDS)
        with chdir(self.outdir):
            for one in plan.jobs():
                if one.job.stage in stages and (one.subject, one.job.stage) in due:
                    for output in filter(lambda file: file.suffix, map(Path, one.job.output.paths)):
                        write_text(output, output.name)
                    for folder in one.job.output.every("folder"):
                        (folder / ".snakemake_timestamp").touch()
        time.sleep(TICK_SECONDS)

    def reasons(self):
        return dry_run(self.outdir, **self.settings)[1]

    def due(self, subject="strains/a"):
        return {stage for whose, stage in self.reasons() if whose == subject}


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
    assert any("work/stamps/strains/a/" in reason for reason in study.reasons().values())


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
    file.write_text("new")
    os.utime(file, (0, 0))
    assert study.due() == stages
    study.run()
    file.unlink()
    assert study.due() == stages


def test_a_file_that_snakemake_cannot_take_as_an_input_counts_too(study):
    genes = (study.folder / "genes").rename(study.folder / "my {genes} <1>")
    study.settings["genome"]["genes"] = str(genes)
    study.run()
    assert study.due() == set()
    genes.write_text("newer")
    assert study.due() == AFTER_CALLS


def test_a_file_too_large_for_a_checksum_counts_as_changed_once_it_is_written(study, monkeypatch):
    monkeypatch.setattr(stamps, "_MOST_CHECKSUMMED_BYTES", 0)
    file = study.folder / "a.tsv"
    study.run()
    assert study.due() == set()
    before = file.stat()
    file.write_text("new")
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert study.due() == ALL


def test_a_new_version_outdates_everything(study, monkeypatch):
    monkeypatch.setattr(planner, "__version__", "99.0")
    assert study.due() == ALL


@pytest.mark.parametrize(
    ("name", "stages"),
    [
        ("plots/_genome.png", {"plots"}),
        ("shifts.tsv", AFTER_CALLS),
        ("excluded.tsv", ALL),
        ("tracks/a.vcf.gz.csi", {"tracks"}),
    ],
)
def test_a_result_that_is_deleted_is_due(study, name, stages):
    file = study.outdir / "strains" / "a" / name
    file.unlink()
    assert study.due() == stages


def test_a_copy_that_keeps_the_times_is_as_current_as_the_original(study):
    study.outdir = shutil.copytree(study.outdir, study.folder / "copy")
    assert study.due() == set()


@pytest.mark.parametrize("seconds_from_now", [-86400, 86400])
def test_a_copy_that_loses_the_times_hides_no_change(study, seconds_from_now):
    study.settings["calls"] = {"gain": 0.1}
    assert study.due() == AFTER_CALLS
    moment = time.time() + seconds_from_now
    for file in study.outdir.rglob("*"):
        os.utime(file, (moment, moment))
    assert study.due() >= AFTER_CALLS


def test_a_dry_run_cannot_change_the_stamps_of_a_run_that_is_going_on(study):
    """The running jobs would end after the new stamps, and pass for current."""
    study.settings["calls"] = {"gain": 0.1}
    with RealStudy.lock(SimpleNamespace(outdir=study.outdir)):
        with pytest.raises(SystemExit, match="another run is still writing"):
            study.due()
        del study.settings["calls"]
        assert study.due() == set()


def test_a_run_that_stopped_half_way_leaves_the_rest_due(study):
    (study.folder / "a.tsv").write_text("another strain")
    study.run(ALL - AFTER_CALLS)
    assert study.due() == AFTER_CALLS
