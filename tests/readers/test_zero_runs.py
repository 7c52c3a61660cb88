"""A run of zeros is a homozygous deletion; dropouts, gaps and a female's Y are not."""

import numpy as np
import pytest

from support.exports import BINS, bins, cnr, headerless, table, within
from support.pipeline import analyse, read_tsv, write_sheet
from support.reading import read, row

DELETED = within(BINS, "9", 18, 36)
EXTENTS = {"CONTIG": "chrom", "START": "start", "END": "end"}


def linear(empty, frame=BINS):
    return table(
        EXTENTS | {"Ratio": (2**frame.log2).mask(empty, 0), "MedianRatio": 1}, frame
    ).replace("CONTIG", "Chromosome")


WRITERS = {
    "CNVkit": lambda empty: cnr(empty=empty),
    "linear": linear,
    "QDNAseq": lambda empty: headerless(
        "chrom", BINS.start - 1, "end", "probe", BINS.log2.mask(empty, -1022)
    ),
    "GATK": lambda empty: table(EXTENTS | {"LOG2_COPY_RATIO": BINS.log2.mask(empty, -29.897)}),
    "R": lambda empty: table(EXTENTS | {"log2": BINS.log2.mask(empty, -np.inf)}),
}


def lost(found):
    flags = np.zeros(len(found.probes), dtype=bool) if found.no_signal is None else found.no_signal
    return found.probes.loc[flags, ["chrom", "start"]].to_numpy().tolist()


def rows_of(chosen, frame=BINS):
    return frame.loc[chosen, ["chrom", "start"]].to_numpy().tolist()


@pytest.mark.parametrize("program", WRITERS)
def test_a_run_is_kept_at_the_floor_and_lone_zeros_are_listed(saved, program):
    found = read(saved(WRITERS[program](DELETED | BINS.index.isin([7, 300, 301]))))
    assert lost(found) == rows_of(DELETED)
    np.testing.assert_allclose(found.arrays[0].log2_ratio[found.no_signal], -5, atol=0.03)
    assert len(found.excluded) == 3


@pytest.mark.parametrize("program", ["CNVkit", "linear"])
def test_the_run_is_called_as_a_loss_beside_the_other_changes(saved, tmp_path, program):
    sheet = write_sheet(
        tmp_path / "s.tsv", [{"strain": "s", "file": saved(WRITERS[program](DELETED))}]
    )
    analyse(sheet, tmp_path / "out", until="calls")
    regions = read_tsv(next((tmp_path / "out").rglob("regions.tsv")))
    assert regions.chrom.tolist() == ["5", "8", "9"]
    assert regions.iloc[2][["start", "end", "probes"]].tolist() == [18_000_001, 36_000_000, 6]
    assert regions["mean"].iloc[2] < -4


def test_misplaced_reads_do_not_break_a_run(saved):
    alternate = DELETED & (BINS.index % 2 == 0)
    frame = BINS.assign(log2=BINS.log2.mask(DELETED, -6))
    assert lost(read(saved(cnr(frame, alternate)))) == rows_of(alternate)


def test_bins_that_the_reference_lacks_too_are_no_loss(saved):
    text = cnr(empty=DELETED).replace("\t-21.0\t", "\t0.05\t")
    found = read(saved(text))
    assert (lost(found), found.excluded.reason.tolist()) == ([], ["no coverage"] * 6)


def test_centromeres_are_no_losses(saved):
    gaps = within(BINS, "1", 121, 143) | within(BINS, "9", 47, 66) | within(BINS, "13", 0, 18)
    found = read(saved(linear(gaps | DELETED)))
    assert lost(found) == rows_of(DELETED)
    assert "3 runs of probes" in found.warnings[1]


def test_runs_on_most_chromosomes_are_gaps_in_any_species(saved):
    frame = BINS.assign(chrom="scaffold" + BINS.chrom)
    gaps = frame.start.between(9e6, 24e6) & BINS.chrom.astype(int).le(15)
    found = read(saved(linear(gaps, frame)))
    assert lost(found) == []
    assert "dropouts or gaps" in found.warnings[0]


def test_frequent_dropouts_make_no_run_by_chance(saved):
    one = BINS.assign(chrom="1", start=BINS.index * 1000 + 1, end=BINS.index * 1000 + 1000)
    for seed in range(10):
        empty = np.random.default_rng(seed).random(len(one)) < 0.15
        assert lost(read(saved(linear(empty, one)))) == []


def test_an_empty_y_is_a_loss_only_in_a_male(saved, tmp_path):
    frame = bins(X=155, Y=27)
    path = saved(cnr(frame, frame.chrom == "Y"))
    sexes = {"unknown": (None, None), "female": ("female", "xxy"), "male": ("male", "male")}
    rows = [
        {"strain": n, "file": path, "sex": s, "reference_sex": r} for n, (s, r) in sexes.items()
    ]
    analyse(write_sheet(tmp_path / "s.tsv", rows), tmp_path, until="calls")
    for name in sexes:
        regions = read_tsv(tmp_path / "strains" / name / "regions.tsv")
        assert regions.chrom.tolist() == ["5", "8"] + ["Y"] * (name == "male")
    assert not read(path).warnings


def test_part_of_y_may_be_lost_but_no_whole_autosome(saved):
    frame = bins(X=155, Y=27)
    part = within(frame, "Y", 15, 25)
    assert lost(read(saved(cnr(frame, part | (frame.chrom == "19"))))) == rows_of(part, frame)


def test_replicates_must_agree(saved):
    first = saved(cnr(empty=DELETED), "a.cnr")
    assert lost(read(first, saved(cnr(bins(1), DELETED), "b.cnr"))) == rows_of(DELETED)
    found = read(first, saved(cnr(bins(1)), "b.cnr"))
    assert (lost(found), found.arrays[0].missing) == ([], 6)
    assert "count as missing and not as lost" in found.warnings[-1]


def test_zeros_of_a_dye_swap_are_the_references(saved):
    found = read(row(saved(linear(DELETED)), dye_swap=True))
    assert (lost(found), len(found.excluded)) == ([], 6)


def test_a_failed_probe_far_away_is_no_part_of_a_run(saved):
    panel = BINS[(BINS.chrom != "9") | DELETED | within(BINS, "9", 130, 150)]
    far = panel.index == BINS.index[within(BINS, "9", 130, 150)][0]
    assert lost(read(saved(cnr(panel, DELETED[panel.index] | far)))) == rows_of(DELETED)
