"""`varsmooth stage`: its arguments, its log, and the files that it reads and writes."""

from collections import OrderedDict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from support.pipeline import analyse, sheet_of
from varsmooth import VarsmoothError
from varsmooth.cli import stage
from varsmooth.cli.main import main
from varsmooth.core.results import ProbeStatistics
from varsmooth.core.strain import SheetRow, Strain
from varsmooth.pipeline import store
from varsmooth.pipeline.job import STOPPED, failure_in
from varsmooth.settings.given_files import with_given_files

SETTINGS = {"bam": {"bins": None}}


@pytest.fixture(autouse=True)
def leave_this_process_alone(monkeypatch):
    monkeypatch.setattr(stage, "prepare_process", lambda: None)


@pytest.mark.parametrize(
    ("given", "read"),
    [
        ("007", "007"),
        ("a b='{c}' \N{GREEK SMALL LETTER MU}\n", "a b='{c}' \N{GREEK SMALL LETTER MU}\n"),
        ({"gain": -1e-3, "genes": ("A", None)}, {"gain": -1e-3, "genes": ["A", None]}),
        (OrderedDict(logo=Path("a.png"), more=OrderedDict()), {"logo": "a.png", "more": {}}),
    ],
)
def test_a_param_arrives_as_the_rule_gave_it(given, read):
    assert stage._param(f"name={given!a}") == ("name", read)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "--params", "fit=open('x')"], "must be made of text, numbers"),
        (["fit", "--expect-version", "0.1"], "Install the same version in both"),
        (["fit"], "needs one file named `summary`, but its rule gives 0"),
        (["fit", "--input", f"summary={__file__}"], "not written by a stage of this version"),
        (["load"], "no stage named load"),
    ],
)
def test_a_wrong_command_gets_a_plain_message(capsys, arguments, message):
    assert main(["stage", *arguments]) == 1
    said = capsys.readouterr().err
    assert message in said and "Traceback" not in said


@pytest.mark.parametrize(
    ("log", "cause"),
    [
        ("a note\nfit finished in 0.10 s\n", None),
        ("a note\nerror: 2 problems\n  - one\n  - two\n", "2 problems\n  - one\n  - two"),
        ("a note\n", STOPPED),
        ("", STOPPED),
    ],
)
def test_a_log_tells_how_its_job_ended(tmp_path, log, cause):
    (tmp_path / "log").write_text(log)
    assert failure_in(tmp_path / "log") == cause


def rows_read(rows, *given):
    strain, _ = with_given_files(Strain("s", None, None, rows), SETTINGS, list(map(Path, given)))
    return strain.files


def test_a_file_of_the_sheet_keeps_its_role_and_another_takes_the_vacant_one():
    rows = (SheetRow("/a", dye_swap=True), SheetRow("/b", probe_map="/map"))
    assert rows_read(rows, "/map", "/b", "/a", "/a.bai") == rows
    assert rows_read(rows, "/b", "/map", "/new") == (SheetRow("/new", dye_swap=True), rows[1])


def test_more_or_fewer_files_are_taken_only_if_the_sheet_treats_its_own_alike():
    alike = (SheetRow("/a", scale="ratio"), SheetRow("/b", scale="ratio"))
    assert rows_read(alike, "/b") == alike[1:]
    assert [row.file for row in rows_read(alike, "/c", "/d", "/e")] == ["/c", "/d", "/e"]
    with pytest.raises(VarsmoothError, match=r"gives 1 file as `arrays`.*each of 'a', 'b'"):
        rows_read((SheetRow("/a", dye_swap=True), SheetRow("/b")), "/c")


def test_a_column_is_stored_once_and_a_stale_reference_to_it_is_refused(tmp_path):
    rng = np.random.default_rng(0)
    first = pd.DataFrame({"position": np.arange(50_000) * 300, "mean": rng.normal(size=50_000)})
    second = first.assign(start=first["position"], end=first["position"] + 1, t=-first["mean"])
    store.save(ProbeStatistics(first, "bp"), tmp_path / "first")
    store.save(ProbeStatistics(second, "bp"), tmp_path / "second", lenders=[tmp_path / "first"])
    assert store.load(ProbeStatistics, tmp_path / "second").probes.equals(second)
    assert (tmp_path / "second").stat().st_size < 1.5 * second["t"].nbytes
    store.save(ProbeStatistics(first[::-1], "bp"), tmp_path / "first")
    with pytest.raises(VarsmoothError, match="out of date"):
        store.load(ProbeStatistics, tmp_path / "second")


def test_the_statistics_borrow_the_columns_of_earlier_stages(small_demo):
    paths = analyse(sheet_of(small_demo, "normal"), small_demo / "out", "statistics")["normal"]
    own = store._StoredFile(paths.statistics).index
    assert '["mean", {"file": "replicates.stage"' in own
    assert '["noise_sd", {"file": "model.stage"' in own
