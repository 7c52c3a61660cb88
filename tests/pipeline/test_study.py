import pytest

from support.pipeline import dry_run, write_sheet
from varsmooth import VarsmoothError
from varsmooth.pipeline.study import DEMO_SHEET, Study, with_demo
from varsmooth.settings.config import resolve_config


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
    planner, _ = dry_run(tmp_path / "out", **study_of(tmp_path, "ab", ["ba"]).config)
    params = planner.planned["contrasts/b-vs-a"]["calls"].job.params
    assert [params["sex"], params["reference_sex"]] == ["female", "male"]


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
