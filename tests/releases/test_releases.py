"""Programs and files from release 1.0.0 keep working.

interface.json and config.yaml are that release's. study.tar.xz is a simulated strain with the
results folder that 1.0.0 made of it.
"""

import json
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest

from release_1_0 import interface
from support.pipeline import read_tsv, varsmooth
from varsmooth.settings.config import read_config, resolve_config

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "interface.json").read_text())


@pytest.fixture(scope="module")
def today():
    return interface.describe()


def test_names_and_rules_remain(today):
    assert set(RELEASED["names"]) <= set(today["names"])
    assert set(RELEASED["rules"]) <= set(today["rules"])


@pytest.mark.parametrize("section", ["attributes", "flags"])
def test_attributes_and_flags_remain(today, section):
    for owner, names in RELEASED[section].items():
        assert set(names) <= set(today[section][owner]), owner


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_a_call_that_worked_means_the_same(today, name):
    released, current = RELEASED["functions"][name], today["functions"][name]
    by_position = [one for one in released if one[1] != "KEYWORD_ONLY"]
    assert current[: len(by_position)] == by_position
    defaults = {parameter: default for parameter, _, default in current}
    assert all(defaults.pop(parameter) == default for parameter, _, default in released)
    assert None not in defaults.values(), "a new parameter needs a default"


@pytest.mark.parametrize("section", ["config", "sheet"])
def test_settings_accept_what_they_did_with_the_same_defaults(today, section):
    for key, released in RELEASED[section].items():
        current = today[section][key]
        assert all(value in current["accepts"] for value in released["accepts"]), key
        assert current["limits"].items() <= released["limits"].items(), key
        assert current["default"] == released["default"], key


def test_the_released_config_still_gives_the_defaults():
    resolved = resolve_config(read_config(HERE / "config.yaml"), "1.0")
    assert resolved | {"samples": None, "outdir": "results"} == resolve_config({}, "defaults")


@pytest.fixture(scope="module")
def rerun(tmp_path_factory):
    """The released results, and what a rerun in their folder makes of them."""
    study = tmp_path_factory.mktemp("study")
    with tarfile.open(HERE / "study.tar.xz") as archive:
        archive.extractall(study, filter="data")
    released = shutil.copytree(study / "results", study / "released")
    (study / "results" / "notes.txt").write_text("the user's own")
    run = varsmooth("run", "--configfile", study / "config.yaml", "--cores", "1")
    assert run.returncode == 0, run.stderr
    return released, study / "results"


@pytest.mark.xdist_group("release 1.0")
class TestAResultsFolder:
    def test_no_file_is_lost(self, rerun):
        released, current = rerun
        public = [*released.glob("*.*"), *released.glob("strains/**/*.*")]
        names = [file.relative_to(released) for file in public if file.is_file()]
        assert len(names) > 20
        assert [name for name in names if not (current / name).is_file()] == []
        assert (current / "notes.txt").read_text() == "the user's own"

    def test_new_columns_come_after_the_released_ones(self, rerun):
        for old in (rerun[0] / "strains" / "line").glob("*.tsv"):
            columns = list(read_tsv(old).columns)
            new = read_tsv(rerun[1] / "strains" / "line" / old.name)
            assert list(new.columns[: len(columns)]) == columns

    def test_the_answers_stand(self, rerun):
        old, new = (read_tsv(folder / "strains/line/probes.tsv") for folder in rerun)
        for column in ("position", "n", "variance", "log_variance_fit", "log_variance_se"):
            np.testing.assert_allclose(new[column], old[column], rtol=1e-4)
        # The centre may be another; the profile about it is not.
        assert np.ptp(new["mean"] - old["mean"]) < 1e-6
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
