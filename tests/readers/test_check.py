import argparse
import gzip

import pytest

from support import vendor_files
from support.reading import save, wide_frame
from varsmooth.cli import check
from varsmooth.core.errors import VarsmoothError


def run_check(*words):
    parser = argparse.ArgumentParser()
    check.add_arguments(parser)
    return check.execute(parser.parse_args(list(map(str, words))))


def test_says_what_was_understood(tmp_path, capsys):
    save(tmp_path / "a.tsv", wide_frame().assign(gene="TP53"))
    save(tmp_path / "s.csv", "strain,file\nA,a.tsv\nB,a.tsv\n")
    assert run_check("--configfile", save(tmp_path / "c.yaml", "samples: s.csv\n")) == 0
    output = capsys.readouterr().out
    phrases = ["A: 60 probes on 3 chromosomes", "plain table", "'rep1', 'rep2', 'rep3'", "in bp"]
    phrases += ["log2", "not used: 'gene'", "none left out", "each of the strains 'A', 'B'"]
    assert [phrase for phrase in phrases if phrase not in output] == []


def test_table_of_a_cohort_may_serve_several_strains(tmp_path, capsys):
    save(tmp_path / "a.tsv", wide_frame().rename(columns={"rep1": "wt", "rep2": "mut"}))
    sheet = save(tmp_path / "s.csv", "strain,file\nwt,a.tsv\nmut,a.tsv\n")
    assert run_check("--samples", sheet) == 0
    output = capsys.readouterr().out
    assert "1 array ('mut')" in output
    assert "each of the strains" not in output


def test_describes_a_file_without_places_and_goes_on(tmp_path, capsys):
    save(tmp_path / "matrix.txt", vendor_files.series_matrix())
    sheet = save(tmp_path / "s.csv", "strain,file\nA,matrix.txt\nB,absent.tsv\n")
    assert run_check("--samples", sheet) == 1
    output = capsys.readouterr().out
    phrases = ["'GSM3') in 60 rows, log10", "probe_map", "no such file", "2 of 2 strains cannot"]
    assert [phrase for phrase in phrases if phrase not in output] == []


def test_problems_of_config_and_sheet_come_together(tmp_path):
    config, sheet = (
        save(tmp_path / "c.yaml", "outdr: x\n"),
        save(tmp_path / "s.csv", "strain,file\n"),
    )
    with pytest.raises(VarsmoothError, match=r"(?s)mean outdir.*lists no file"):
        run_check("--samples", sheet, "--configfile", config)


@pytest.mark.parametrize(
    ("settings", "phrase"),
    [
        ("genome: {genes: absent.gtf}", "absent.gtf"),
        ("genome: {genes: fly.bed}", "no gene is on a chromosome of the probes"),
        ("genome: {cytobands: fly.bed}", "is a UCSC cytoBand file"),
        ("genome: {build: hg83}", "'hg83' is not known"),
        ("genome: {build: sacCer3}", "does not fit the probes"),
        ("genome: {fasta: g.fa.gz}\nnormalise: [gc]", "not with bgzip"),
        ("normalise: [gc]", "genome.fasta"),
        ("panel: absent.npz", "absent.npz"),
        ("contrasts: [{test: A, control: C}]", "no strain 'C'"),
        ("contrasts: [{test: A, control: B}]", "one array design"),
        ("report: {logo: absent.png}", "absent.png"),
        ("report: {columns: [batch]}", "no column 'batch'"),
    ],
)
def test_reports_once_what_a_run_would_refuse(tmp_path, capsys, settings, phrase):
    save(tmp_path / "a.tsv", wide_frame(300))
    save(tmp_path / "b.tsv", wide_frame(300, seed=1))
    save(tmp_path / "fly.bed", "2L\t1\t9\tA\n")
    save(tmp_path / "g.fa.gz", gzip.compress(b">1\nACGT\n"))
    save(tmp_path / "s.csv", "strain,file\nA,a.tsv\n" + "B,b.tsv\n" * ("contrasts" in settings))
    config = save(tmp_path / "c.yaml", f"samples: s.csv\n{settings}\n")
    before = set(tmp_path.iterdir())
    assert run_check("--configfile", config) == 1
    (problem,) = (line for line in capsys.readouterr().out.split("\n") if "PROBLEM " in line[:10])
    assert phrase in problem
    assert set(tmp_path.iterdir()) == before
