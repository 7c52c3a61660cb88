"""Programs and files from releases 1.0.0 and 1.1.0 keep working.

Each release has a folder. interface.json describes what it exported, and config.yaml is what its
`varsmooth init` wrote. study.tar.xz is a simulated study with the results that the release made
of it. The study of 1.1 sets every section of the config, and has a panel and a contrast.
"""

import json
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest

from releases import interface
from support.pipeline import read_tsv, varsmooth
from varsmooth import analyse
from varsmooth.settings.config import read_config, resolve_config

HERE = Path(__file__).parent
RELEASES = ("1.0", "1.1")
USERS_OWN = ("notes.txt", "strains/line/plots/notes.txt", "strains/line/tracks/mine.bed")


@pytest.fixture(params=RELEASES)
def promised(request):
    return json.loads((HERE / request.param / "interface.json").read_text())


@pytest.fixture(scope="module")
def today():
    return interface.describe()


def test_names_and_rules_remain(today, promised):
    assert set(promised["names"]) <= set(today["names"])
    assert set(promised["rules"]) <= set(today["rules"])


@pytest.mark.parametrize("section", ["attributes", "flags"])
def test_attributes_and_flags_remain(today, promised, section):
    for owner, names in promised[section].items():
        assert set(names) <= set(today[section][owner]), owner


def test_a_call_that_worked_means_the_same(today, promised):
    for name, released in promised["functions"].items():
        current = today["functions"][name]
        by_position = [one for one in released if one[1].startswith("POSITIONAL")]
        assert current[: len(by_position)] == by_position, name
        # A caller never names a ** parameter, so only its presence matters.
        then, now = (
            {"**" if kind == "VAR_KEYWORD" else key: default for key, kind, default in parameters}
            for parameters in (released, current)
        )
        assert then.items() <= now.items(), name
        assert None not in map(now.get, now.keys() - then), f"{name} needs a new argument"


@pytest.mark.parametrize("section", ["config", "sheet"])
def test_settings_accept_what_they_did_with_the_same_defaults(today, promised, section):
    for key, released in promised[section].items():
        current = today[section][key]
        assert all(value in current["accepts"] for value in released["accepts"]), key
        assert current["limits"].items() <= released["limits"].items(), key
        assert current["default"] == released["default"], key


@pytest.mark.parametrize("release", RELEASES)
def test_the_released_config_still_gives_the_defaults(release):
    resolved = resolve_config(read_config(HERE / release / "config.yaml"), release)
    assert resolved | {"samples": None, "outdir": "results"} == resolve_config({}, "defaults")


def unpack(release, folder):
    with tarfile.open(HERE / release / "study.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


def test_a_stored_panel_still_removes_the_bias(tmp_path):
    study = unpack("1.1", tmp_path)
    released = read_tsv(study / "results/strains/line/probes.tsv")
    result = analyse(study / "line.tsv", normalise=["gc"], panel=study / "results/panel.npz")
    assert np.corrcoef(result.probes["bias"], released["bias"])[0, 1] > 0.95
    assert result.probes["bias"].std() == pytest.approx(released["bias"].std(), rel=0.1)
    assert result.regions[["chrom", "probes", "call"]].to_numpy().tolist() == [["9", 13, "loss"]]


@pytest.fixture(scope="module", params=RELEASES)
def rerun(request, tmp_path_factory):
    """The released results, and what a rerun in their folder makes of them."""
    study = unpack(request.param, tmp_path_factory.mktemp("study"))
    released = shutil.copytree(study / "results", study / "released")
    for name in USERS_OWN:
        (study / "results" / name).write_text("the user's own")
    run = varsmooth("run", "--configfile", study / "config.yaml", "--cores", "1")
    assert run.returncode == 0, run.stderr
    return released, study / "results"


@pytest.mark.xdist_group("releases")
class TestAResultsFolder:
    def test_no_file_is_lost(self, rerun):
        released, current = rerun
        patterns = ("*.*", "strains/**/[!.]*", "contrasts/**/[!.]*", "cohort/*")
        public = [file for pattern in patterns for file in released.glob(pattern)]
        names = [file.relative_to(released) for file in public if file.is_file()]
        assert len(names) > 20
        assert [name for name in names if not (current / name).is_file()] == []
        assert {(current / name).read_text() for name in USERS_OWN} == {"the user's own"}
        assert not list(current.rglob("*.earlier"))

    def test_new_columns_come_after_the_released_ones(self, rerun):
        for old in [*rerun[0].glob("*/line*/*.tsv"), *rerun[0].glob("cohort/*.tsv")]:
            columns = list(read_tsv(old).columns)
            new = read_tsv(rerun[1] / old.relative_to(rerun[0]))
            assert list(new.columns[: len(columns)]) == columns

    def test_the_answers_stand(self, rerun):
        old, new = (read_tsv(folder / "strains/line/probes.tsv") for folder in rerun)
        for column in ("position", "n", "variance", "log_variance_fit", "log_variance_se"):
            np.testing.assert_allclose(new[column], old[column], rtol=1e-4)
        # The centre and the panel's estimate of the bias may differ, but not what was measured.
        measured = [one["mean"] + one.get("bias", 0) for one in (new, old)]
        assert np.ptp(measured[0] - measured[1]) < 1e-6
        old, new = (read_tsv(folder / "strains/line/regions.tsv") for folder in rerun)
        same = ["chrom", "start", "end", "probes", "call"]
        assert new[same].equals(old[same])

    def test_run_json_keeps_its_keys(self, rerun):
        def keys(node, path=""):
            if isinstance(node, list):
                return {key for item in node for key in keys(item, path)}
            if not isinstance(node, dict):
                return {path}
            return {key for name, item in node.items() for key in keys(item, f"{path}/{name}")}

        old, new = (json.loads((folder / "run.json").read_text()) for folder in rerun)
        assert keys(old) <= keys(new)
        assert new["format_version"] == old["format_version"] == 1
