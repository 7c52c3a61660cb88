import pytest

from support.pipeline import planned_jobs, write_sheet
from varsmooth import VarsmoothError
from varsmooth.pipeline import jobs
from varsmooth.pipeline.study import DEMO_SHEET, Study, with_demo
from varsmooth.settings.config import resolve_config
from varsmooth.writers.new_files import create_files


def study_of(folder, names, pairs=(), **settings):
    rows = [
        {"strain": name, "file": "a.tsv", "sex": sex}
        for name, sex in zip(names, "mfmf", strict=False)
    ]
    sheet = write_sheet(folder / "samples.tsv", rows)
    contrasts = [{"test": test, "control": control} for test, control in pairs]
    settings |= {"samples": str(sheet), "contrasts": contrasts}
    return Study(resolve_config(settings, "the test"), folder / "out")


@pytest.mark.parametrize(
    ("pair", "message"),
    [
        (("resistent", "parent"), "no strain 'resistent' .did you mean 'resistant'"),
        (("parent", "parent"), "'parent' is both test and control"),
    ],
)
def test_a_contrast_needs_two_strains_of_the_sheet(tmp_path, pair, message):
    with pytest.raises(VarsmoothError, match=message):
        study_of(tmp_path, ["resistant", "parent"], [pair])


def test_contrasts_get_safe_and_distinct_folders(tmp_path):
    pairs = [("a", "c"), ("a-vs-b", "c"), ("a", "b-vs-c"), ("../x y", "a")]
    study = study_of(tmp_path, ["a", "c", "a-vs-b", "b-vs-c"], pairs[:3])
    folders = [*study.contrasts, *study_of(tmp_path, pairs[3], pairs[3:]).contrasts]
    assert folders[0] == "contrasts/a-vs-c"
    assert len(set(folders)) == 4
    assert folders[3].startswith("contrasts/x_y--")


def test_a_contrasts_reference_is_its_control(tmp_path):
    with planned_jobs(tmp_path / "out", **study_of(tmp_path, "ab", ["ba"]).config) as (_, graph):
        job = next(one for one in graph if one.name == "calls" and "contrasts" in one.wildcards)
        assert [job.params.sex, job.params.reference_sex] == ["female", "male"]


@pytest.mark.parametrize("section", [{"genome": {"genes": "absent.gtf"}}, {"panel": "absent.npz"}])
def test_a_file_that_all_strains_need_is_missed_before_the_run(tmp_path, section):
    with pytest.raises(VarsmoothError, match="absent"):
        study_of(tmp_path, "a", **section).refuse_unusable_inputs()


def test_the_demos_config_applies_only_to_the_demo_and_under_the_users_settings(tmp_path):
    mine = {"samples": str(tmp_path / "mine.tsv"), "panel": None, "calls": {"response": 0.5}}
    assert with_demo(tmp_path, mine) == mine
    assert not (tmp_path / DEMO_SHEET).exists()
    demo = with_demo(tmp_path, mine | {"samples": str(tmp_path / DEMO_SHEET)})
    assert (demo["panel"], demo["genome"]["build"]) == ("cohort", "hg38")
    assert demo["calls"]["response"] == 0.5


def draw(folder, *names):
    """Run a job that writes these plots. Return the files in plots/ and beside it."""
    plots = folder / "plots"
    job = jobs.Job(jobs.Files([], {}), jobs.Files([str(plots)], {}), {}, "log", str(folder))
    jobs.record_start(job)
    with jobs.filling(job, plots, "", lambda file: file.suffix == ".png") as scratch:
        create_files(scratch, dict.fromkeys(names, "new"))
    jobs.record_success(job)
    return {str(file.relative_to(folder)): file.read_text() for file in folder.glob("plots*/*")}


def test_without_a_receipt_old_plots_are_neither_deleted_nor_left_among_the_new(tmp_path):
    create_files(tmp_path / "plots", dict.fromkeys(("1.png", "2.png", "notes.txt"), "old"))
    found = draw(tmp_path, "1.png")
    assert found == {"plots/1.png": "new", "plots/notes.txt": "old", "plots.earlier/2.png": "old"}


def test_with_a_receipt_old_plots_go_and_the_users_are_never_overwritten(tmp_path):
    draw(tmp_path, "1.png")
    create_files(tmp_path / "plots", dict.fromkeys(("2.png", "3.png"), "mine"))
    found = draw(tmp_path, "2.png")
    assert found == {"plots/2.png": "new", "plots/3.png": "mine", "plots.earlier/2.png": "mine"}
