"""The workflow as a module of another."""

import re
import shutil
from pathlib import Path

from support.pipeline import read_tsv, run_record, snakemake, statuses, write_sheet

ROOT = Path(__file__).resolve().parents[2]
# The parent workflow of release 1.1's manual, word for word.
RELEASED = (ROOT / "tests" / "releases" / "1.1" / "parent.smk").read_text()
DELIVERIES = """
rule deliver:
    input: "cgh/{file}"
    output: "delivered/{file}"
    shell: "cp {input} {output}"

rule list_plots:
    input: "cgh/strains/s/plots"
    output: "plots.txt"
    shell: "ls {input} > {output}"

rule list_tracks:
    input: rules.cgh_tracks.output.folder
    output: "tracks/{kind}/{strain}.txt"
    shell: "ls {input} > {output}"
"""
CHANGED_RULES = """
GAIN = 0.2

use rule ingest from cgh as cgh_ingest with:
    input:
        arrays="{strain}.cleaned.tsv",

use rule calls from cgh as cgh_calls with:
    params:
        calls=cgh.config["calls"] | {"gain": GAIN},

use rule fit from cgh as cgh_fit with:
    benchmark:
        "times/{kind}/{strain}.tsv"
"""
DELIVERED = ["cohort/segments.seg", "strains/s/tracks/s.seg", "strains/s/tracks/s.vcf.gz.tbi"]


def parent(study, snakefile=RELEASED):
    (study / "Snakefile").write_text(snakefile)
    write_sheet(study / "samples.tsv", [{"strain": "s", "file": "arrays/s.tsv"}])
    (study / "raw").mkdir()
    shutil.copy(study / "trisomy21.tsv", study / "raw" / "s.tsv")


def documented_examples():
    return re.findall(r"```snakemake\n(.*?)```", (ROOT / "docs/running.md").read_text(), re.DOTALL)


def test_the_parents_files_are_dependencies_and_the_folder_is_its_choice(small_demo):
    assert documented_examples()[0] == RELEASED
    parent(small_demo)
    run = snakemake(small_demo, "--force-use-threads")
    assert run.returncode == 0, run.stderr
    assert statuses(small_demo / "cgh") == {"s": "ok"}
    assert read_tsv(small_demo / "cgh/strains/s/regions.tsv")["chrom"].tolist() == ["21"]
    assert run_record(small_demo / "cgh")["strains"][0]["inputs"][0]["path"].endswith(
        "arrays/s.tsv"
    )
    assert not (small_demo / "results").exists()

    planned = snakemake(small_demo, "--dry-run", "--forcerun", "export").stdout
    assert "rule cgh_ingest" in planned


def test_a_prefix_moves_the_outputs_and_not_the_inputs(small_demo):
    parent(small_demo, RELEASED.replace("module cgh:", 'module cgh:\n    prefix:\n        "lab"'))
    run = snakemake(small_demo, "lab/cgh/strains/s/excluded.tsv")
    assert run.returncode == 0, run.stderr
    assert (small_demo / "lab/cgh/logs/strains/s/ingest.log").read_text().startswith("s.tsv")
    assert not (small_demo / "cgh").exists()


def test_a_parent_changes_a_rule_and_delivers_only_current_results(small_demo):
    """The strain t fails at first, under a panel. Later it has ranks, which give empty tracks."""
    snakefile = RELEASED.replace('"outdir"', '"panel": "cohort", "outdir"')
    snakefile = re.sub(r"cgh.HOOKS.(\w+)\(\)", r'\g<0>; shell("echo \1 >> hooks")', snakefile)
    parent(small_demo, snakefile + DELIVERIES + documented_examples()[1])
    rows = [{"strain": "s", "file": "s.tsv"}, {"strain": "t", "file": "t.tsv"}]
    write_sheet(small_demo / "samples.tsv", [rows[0], rows[1] | {"position_unit": "rank"}])
    shutil.copy(small_demo / "trisomy21.tsv", small_demo / "s.tsv")
    targets = ["all", "plots.txt", *(f"delivered/{file}" for file in DELIVERED)]
    flags = [*targets, "--keep-going", "--force-use-threads", "--rerun-triggers", "mtime"]
    cohorts, strains, _ = (small_demo / "delivered" / file for file in DELIVERED)

    run = snakemake(small_demo, *flags)
    assert run.returncode == 1
    assert statuses(small_demo / "cgh") == {"s": "ok", "t": "failed"}, run.stderr
    assert run_record(small_demo / "cgh")["panel"]["left_out"] == ["t"]
    assert (small_demo / "hooks").read_text().split() == ["on_start", "on_error"]
    assert not cohorts.exists()
    assert read_tsv(strains)["seg.mean"].max() > 0.3
    assert (small_demo / "plots.txt").read_text().split() == ["1.png", "_genome.png"]
    assert len(read_tsv(small_demo / "probes/strains/s.tsv")) > 100
    assert not (small_demo / "cgh/strains/s/probes.tsv").exists()

    shutil.copy(small_demo / "normal.tsv", small_demo / "s.tsv")
    ranked = read_tsv(small_demo / "tumour.tsv")
    write_sheet(small_demo / "t.tsv", ranked.assign(position=range(1, len(ranked) + 1)))
    run = snakemake(small_demo, "tracks/strains/t.txt", *flags)
    assert run.returncode == 0, run.stderr
    assert "README.txt\n" in (small_demo / "tracks/strains/t.txt").read_text()
    assert (small_demo / "hooks").read_text().split()[2:] == ["on_start", "on_success"]
    assert read_tsv(strains)["seg.mean"].max() < 0.2
    assert cohorts.read_bytes() == strains.read_bytes()
    note, headers = (small_demo / "cgh/strains/t/tracks/t.seg").read_text().splitlines()
    assert "positions are ranks" in note and headers == strains.read_text().splitlines()[0]


def test_a_plain_parent_replaces_an_input_and_measures_a_rule(small_demo):
    """It calls no hooks, and its site's profile heeds only times."""
    snakefile = RELEASED.partition("onstart:")[0] + CHANGED_RULES
    parent(small_demo, snakefile)
    write_sheet(small_demo / "samples.tsv", [{"strain": "s", "file": "normal.tsv"}])
    cleaned = shutil.copy(small_demo / "trisomy21.tsv", small_demo / "s.cleaned.tsv")

    def calls():
        run = snakemake(small_demo, "--rerun-triggers", "mtime")
        assert run.returncode == 0, run.stderr
        return read_tsv(small_demo / "cgh/strains/s/regions.tsv")["call"].tolist()

    assert calls() == ["gain"]
    assert run_record(small_demo / "cgh")["strains"][0]["inputs"][0]["path"] == str(cleaned)
    # The libraries alone take more, so this is the process that did the work.
    assert read_tsv(small_demo / "times/strains/s.tsv")["max_rss"][0] > 50

    shutil.copy(small_demo / "normal.tsv", cleaned)
    assert calls() == []

    changed = snakefile.replace('"outdir"', '"input": {"scale": "log10"}, "outdir"')
    (small_demo / "Snakefile").write_text(changed.replace("GAIN = 0.2", "GAIN = 0.3"))
    before = read_tsv(small_demo / "cgh/strains/s/probes.tsv")["mean"].std()
    calls()
    assert read_tsv(small_demo / "cgh/strains/s/probes.tsv")["mean"].std() > 3 * before

    (small_demo / "Snakefile").write_text(changed)
    planned = snakemake(small_demo, "--dry-run", "--rerun-triggers", "mtime").stdout
    assert "rule cgh_calls" in planned and "rule cgh_fit" not in planned
