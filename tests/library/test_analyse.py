import logging

import call_cases
import numpy as np
import pandas as pd
import pytest

import varsmooth
from support import pipeline
from varsmooth.demo import demo_files
from varsmooth.writers.new_files import create_files

pytestmark = pytest.mark.xdist_group("library")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    create_files(folder, demo_files(probes=600))
    return folder


@pytest.fixture
def table(demo):
    return pd.read_csv(demo / "tumour.tsv", sep="\t")


def test_a_dataframe_gives_what_its_file_gives(demo, table):
    from_file, from_frame = varsmooth.analyse(demo / "tumour.tsv"), varsmooth.analyse(table)
    assert (from_file.name, from_frame.name) == ("tumour", "strain")
    assert {"7", "8", "18"} <= set(from_frame.regions["chrom"])
    for name in ("probes", "fits", "segments", "regions", "shifts"):
        pd.testing.assert_frame_equal(getattr(from_frame, name), getattr(from_file, name))


def test_files_take_the_sheets_columns(demo, table, tmp_path):
    table.drop(columns=["rep2", "rep3"]).to_csv(tmp_path / "a.csv", index=False)
    table.assign(rep2=-table["rep2"]).to_csv(tmp_path / "b.csv", index=False)
    swapped = {"file": tmp_path / "b.csv", "dye_swap": True, "ratio_columns": ["rep2"]}
    result = varsmooth.analyse([tmp_path / "a.csv", swapped])
    expected = varsmooth.analyse(table.drop(columns="rep3"))
    np.testing.assert_allclose(result.probes["t_smoothed"], expected.probes["t_smoothed"])


def test_sections_and_sexes_take_effect_and_warnings_are_logged(table, caplog):
    with caplog.at_level(logging.WARNING, "varsmooth"):
        result = varsmooth.analyse(table, sex="M", reference_sex="male", calls={"loss": -5})
    assert set(result.regions["call"]) <= {"gain", "focal-gain", "focal-loss"}
    assert "X" in set(result.regions["chrom"])
    assert result.qc.query("name == 'sex'")["reason"].item() in caplog.text


AS_FAINT_AS_WAVES = pytest.mark.xfail(
    reason="Half of such changes can be missed unwarned: see docs/accuracy-of-calls.md.",
    raises=AssertionError,
    strict=True,
)


@pytest.mark.parametrize(
    "genome",
    [
        (0, 10_000, 100, 0.25),
        pytest.param((7, 30_000, 120, 0.2), marks=AS_FAINT_AS_WAVES),
        pytest.param((11, 30_000, 120, 0.2), marks=AS_FAINT_AS_WAVES),
    ],
)
def test_a_genome_of_many_faint_changes_is_not_passed_in_silence(genome):
    probes = call_cases.busy_tumour(*genome, 0.2).summary.probes
    result = varsmooth.analyse(
        probes[["chrom", "position", "mean"]].rename(columns={"mean": "log2"})
    )
    assert result.qc.query("name == 'waves'")["verdict"].tolist() == ["warn"]


def test_the_plot_is_a_figure_of_ordinary_axes(table):
    figure = varsmooth.analyse(table).plot("8")
    low, high = figure.axes[0].get_xlim()
    assert low < table.query("chrom == '8'")["position"].median() < high


def test_writing_keeps_the_users_own_files(table, tmp_path):
    (tmp_path / "plots").mkdir()
    (tmp_path / "plots" / "mine.png").write_text("precious")
    varsmooth.analyse(table.query("chrom == '8'"), plots={"dpi": 50}).write(tmp_path)
    assert (tmp_path / "plots" / "mine.png").read_text() == "precious"
    assert {"8.png", "strain.seg", "shifts.tsv"} <= {file.name for file in tmp_path.rglob("*")}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cals": {}}, "did you mean calls"),
        ({"sex": "woman"}, "sex is 'woman' but must be"),
        ({"panel": "cohort"}, "analyse_cohort"),
        ({"panel": "absent.npz"}, "absent.npz: there is no such panel"),
        ({"outdir": "results"}, r"write\(\) takes a folder"),
        ({"table": np.ones((3, 3))}, "this is a ndarray"),
        ({"table": []}, "this is empty"),
        ({"table": {"file": "a.tsv", "dyeswap": True}}, "did you mean 'dye_swap'"),
        ({"table": "absent.tsv"}, "absent.tsv"),
    ],
)
def test_bad_arguments_are_explained(table, arguments, message):
    with pytest.raises(varsmooth.VarsmoothError, match=message):
        varsmooth.analyse(**{"table": table} | arguments)


def test_a_cohort_of_dataframes_counts_its_carriers(demo, table):
    normal = pd.read_csv(demo / "normal.tsv", sep="\t")
    again = table.assign(rep1=np.nan).dropna(axis=1, how="all")
    cohort = varsmooth.analyse_cohort(
        {"a": table, "b": again, "c": normal},
        sex={"a": "female", "b": "female"},
        reference_sex="male",
        genome={"build": "hg38"},
    )
    assert {"7", "18"} <= set(cohort.recurrent["chrom"])
    assert cohort.plot().axes
    with pytest.raises(varsmooth.VarsmoothError, match="no panel to write"):
        cohort.write_panel(demo / "none.npz")
    with pytest.raises(varsmooth.VarsmoothError, match="'d', which is no strain's name"):
        varsmooth.analyse_cohort({"a": table}, sex={"d": "male"})


def test_the_library_gives_the_workflows_files(demo, tmp_path):
    sections = {
        "panel": "cohort",
        "genome": {"build": "hg38"},
        "contrasts": [{"test": "tumour", "control": "trisomy21"}],
        "plots": {"max_chromosomes": 1, "dpi": 50},
    }
    (demo / "settings.yaml").write_text(repr(sections | {"samples": "samples.tsv"}))
    run = pipeline.varsmooth("run", "--configfile", demo / "settings.yaml", "--outdir", tmp_path)
    assert run.returncode == 0, run.stderr
    cohort = varsmooth.analyse_cohort(demo / "samples.tsv", **sections)
    cohort.write_panel(tmp_path / "mine.npz")
    assert (tmp_path / "mine.npz").read_bytes() == (tmp_path / "panel.npz").read_bytes()

    stored = {**sections, "panel": tmp_path / "panel.npz", "contrasts": []}
    alone = varsmooth.analyse(demo / "normal.tsv", sex="male", reference_sex="male", **stored)
    for folder, result in {
        "strains/tumour": cohort.strains["tumour"],
        "strains/normal": alone,
        "contrasts/tumour-vs-trisomy21": cohort.contrasts["tumour", "trisomy21"],
    }.items():
        result.write(tmp_path / "library" / folder)
        theirs, ours = (
            {file.name: file.read_bytes() for file in (root / folder).glob("*.tsv")}
            for root in (tmp_path, tmp_path / "library")
        )
        assert len(ours) == 9
        assert ours == theirs
        assert (tmp_path / "library" / folder / "report.html").is_file()


def test_a_number_serves_as_a_name(table):
    assert varsmooth.analyse(table.query("chrom == '8'"), name=101).name == "101"


def test_a_notebook_shows_findings_and_warnings_with_names_as_text(table):
    cohort = varsmooth.analyse_cohort({"<b>&": table}, qc={"max_dlrs": 0.01})
    shown = cohort.strains["<b>&"]._repr_html_()
    assert "<td>loss</td>" in shown
    assert "Warning for" in shown
    for page in (shown, cohort._repr_html_()):
        assert "&lt;b&gt;&amp;" in page
        assert "<b>&" not in page
