import json
from dataclasses import replace

import harness
import numpy as np
import pytest

from varsmooth.analysis import steps
from varsmooth.core import panel_file
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.panel_file import read_panel, write_panel


@pytest.fixture
def panel(cohort):
    return steps.learn_panel(cohort.summaries().items(), harness.DEFAULTS, failed=["Zoë"])


def test_a_stored_panel_corrects_as_the_learnt_one_does(cohort, panel, tmp_path):
    write_panel(panel, tmp_path / "a.npz")
    stored = read_panel(tmp_path / "a.npz")
    summary = cohort.summaries()["s3"]
    first, second = (steps.remove_bias("s3", summary, p, harness.DEFAULTS) for p in (panel, stored))
    assert first.panel.probes.equals(second.panel.probes)
    assert first.panel.explanation == second.panel.explanation
    write_panel(stored, tmp_path / "b.npz")
    assert (tmp_path / "a.npz").read_bytes() == (tmp_path / "b.npz").read_bytes()


@pytest.mark.parametrize("damage", ["absent", "text", "cut", "flipped", "other arrays", "pickle"])
def test_a_file_that_is_no_panel_is_named(panel, tmp_path, damage):
    path = tmp_path / "panel.npz"
    write_panel(panel, path)
    content = path.read_bytes()
    middle = len(content) // 2
    {
        "absent": path.unlink,
        "text": lambda: path.write_text("strain\tfile\n"),
        "cut": lambda: path.write_bytes(content[:middle]),
        "flipped": lambda: path.write_bytes(content[:middle] + b"\xff\1" + content[middle + 2 :]),
        "other arrays": lambda: np.savez(path, values=np.ones(3)),
        "pickle": lambda: np.savez(path, header=np.array([{}], object)),
    }[damage]()
    with pytest.raises(VarsmoothError, match=r"panel\.npz: .*`panel: cohort` wrote"):
        read_panel(path)


def test_a_newer_format_asks_for_an_upgrade(panel, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(panel_file, "PANEL_FORMAT_VERSION", 2)
        write_panel(panel, tmp_path / "panel.npz")
    with pytest.raises(VarsmoothError, match="Upgrade varsmooth"):
        read_panel(tmp_path / "panel.npz")


def test_a_panel_serves_strains_that_spell_the_chromosomes_otherwise(cohort, tmp_path):
    def spelt(prefix, summary):
        chrom = summary.probes["chrom"].cat.rename_categories(lambda name: prefix + name)
        names = chrom.astype(str) + ":" + summary.probes["position"].astype(str)
        return replace(summary, probes=summary.probes.assign(chrom=chrom, probe=names))

    summaries = cohort.summaries()
    mixed = {name: spelt("chr" * (name < "s4"), one) for name, one in summaries.items()}
    panel = steps.learn_panel(mixed.items(), harness.DEFAULTS)
    # Release 1.1 stored the probes' names as the files had them.
    (design,) = panel.designs
    probes = design.probes.assign(probe=mixed["s0"].probes["probe"])
    write_panel(replace(panel, designs=(replace(design, probes=probes),)), tmp_path / "panel.npz")
    expected = harness.with_panel(summaries)["s6"].probes["mean"]
    for one in (panel, read_panel(tmp_path / "panel.npz")):
        corrected = steps.remove_bias("s6", mixed["s6"], one, harness.DEFAULTS)
        assert corrected.probes["mean"].equals(expected)


def test_a_file_in_the_documented_format_1_opens(cohort, tmp_path):
    """Written without write_panel, so that this holds whatever later releases write."""

    def as_json(content):
        return np.frombuffer(json.dumps(content).encode(), np.uint8)

    summaries = cohort.summaries()
    probes = summaries["s0"].probes[["probe", "chrom", "position"]]
    residuals = np.array([values / values.std() for values in cohort.values.values()])
    header = {"format": "varsmooth panel", "format_version": 1, "written_by": "1.1.0"}
    designs = [{"strains": list(summaries), "min_change_probes": 2}]
    members = {
        "header": as_json(header | {"normalise": [], "failed": [], "designs": designs}),
        "0/probes": as_json(probes.to_dict("list")),
        "0/residuals": residuals.astype(np.float16),
        "0/variances": np.zeros(residuals.shape, np.float16),
        "0/df": np.zeros(residuals.shape, np.uint8),
        "0/states": np.zeros(residuals.shape, np.uint8),
        "0/sex_levels": np.array([[0.0, np.nan]] * len(summaries)),
    }
    np.savez(tmp_path / "panel.npz", **members)
    stored = read_panel(tmp_path / "panel.npz")
    corrected = steps.remove_bias("s4", summaries["s4"], stored, harness.DEFAULTS)
    assert len(corrected.panel.strains) == 7
    assert corrected.probes["mean"].std() < 0.047
