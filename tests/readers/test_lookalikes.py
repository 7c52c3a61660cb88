"""Tables that parse, but do not hold what they seem to."""

import numpy as np
import pandas as pd
import pytest

from support.reading import REPLICATES, assert_same, read, said, tsv, wide_frame
from varsmooth.core.errors import VarsmoothError
from varsmooth.genome.genome import Genome

WIDE = wide_frame(600)


def with_cells(value, every):
    frame = WIDE.copy()
    frame.loc[::every, "rep2"] = value
    return frame


@pytest.mark.parametrize(("code", "every"), [(-9, 20), (9.99, 1000), (-20, 1000), (-7.25, 100)])
def test_a_code_for_no_value_is_named_and_the_remedy_works(saved, code, every):
    path = saved(with_cells(code, every))
    (warning,) = read(path).warnings
    assert f"{code} stands out in {len(WIDE[::every])} cell" in warning
    assert "'rep2'" in warning and "input.missing_values" in warning
    mended = read(path, missing_values=[str(code)])
    assert not mended.warnings
    assert_same(mended, read(saved(with_cells(np.nan, every), "blank.tsv")))


def test_gaps_filled_with_zeros_are_noticed(saved):
    (warning,) = read(saved(with_cells(0, 20))).warnings
    assert "0 stands out in 30 cells of 'rep2'" in warning


@pytest.mark.parametrize("decimals", [1, 2, 3, 8])
@pytest.mark.parametrize("sd", [0.05, 0.3])
def test_rounding_and_deep_changes_raise_no_doubt(saved, decimals, sd):
    rng = np.random.default_rng(decimals)
    values = rng.standard_t(4, (len(WIDE), 3)) * sd
    values[100:110] += rng.normal(-5.5, 0.7, (10, 3))
    values[300] += 4.4
    frame = WIDE.assign(**dict(zip(REPLICATES, values.round(decimals).T, strict=True)))
    assert not read(saved(frame)).warnings


def test_segment_means_are_noticed_and_a_seg_file_is_refused(saved):
    means = WIDE[["probe", "chrom", "position"]].assign(log2=np.repeat(WIDE.rep1[:12], 50).values)
    assert "as segment means or calls do" in read(saved(means)).warnings[0]
    for header in (
        "ID chrom loc.start loc.end num.mark seg.mean",
        "Sample Chr Start End Num_Probes Segment_Mean",
    ):
        with pytest.raises(VarsmoothError, match="holds segments"):
            read(saved(f"{header}\ns 1 1000 9000000 40 0.1\ns 2 1000 8000000 30 -0.5\n"))


def test_a_table_on_its_side_is_named_as_such(saved):
    with pytest.raises(VarsmoothError, match="transpose it"):
        read(saved(tsv(WIDE.T, index=True, header=False)))


def test_bands_stand_for_their_chromosomes_and_arms_get_a_warning(saved):
    bands = np.resize(["p36.33", "p11", "q21.1-q21.3", "qter", "q22.11b"], len(WIDE))
    table = read(saved(WIDE.assign(chrom=WIDE.chrom + bands)))
    assert_same(table, read(saved(WIDE)))
    assert "bands stand for their chromosomes" in said(table)
    arms = read(saved(WIDE.assign(chrom=WIDE.chrom + np.resize(["p", "q"], len(WIDE)))))
    assert arms.probes.chrom.nunique() == 6
    assert "each arm is taken for a chromosome" in arms.warnings[0]


def test_human_accessions_keep_their_names_and_their_meaning(saved):
    accessions = {"1": "NC_000001.11", "2": "NC_000002.12", "X": "NC_000023.11"}
    place = ["probe", "chrom", "position"]
    renamed = saved(WIDE.assign(chrom=WIDE.chrom.map(accessions))[[*place, "rep1"]], "a.tsv")
    table = read(renamed, saved(WIDE[[*place, "rep2"]], "b.tsv"))
    assert len(table.probes) == len(WIDE)
    assert table.probes.chrom.cat.categories.tolist() == list(accessions.values())
    names = ("NC_000022.11", "NC_000023.10", "NC_000024.9", "NC_012920.1", "NC_000067.7")
    kinds = [Genome("X", "Y").kind(name) for name in names]
    assert kinds == ["autosome", "x", "y", "mitochondrial", "autosome"]


def test_positions_along_the_whole_genome_get_a_warning(saved):
    along = np.arange(1, len(WIDE) + 1) * 2_000_000
    frame = pd.DataFrame({"chrom": WIDE.index // 60 + 1, "position": along, "log2": WIDE.rep1})
    assert "will not match a genome browser" in read(saved(frame)).warnings[0]
    assert not read(saved(frame.assign(position=along % 120_000_000 + 1))).warnings
    assert not read(saved(frame.assign(position=WIDE.index + 1)), position_unit="rank").warnings


def test_a_crowd_at_position_zero_gets_a_warning_but_first_probes_do_not(saved):
    crowd = WIDE.assign(position=WIDE.position.where(WIDE.index % 20 > 0, 0))
    assert "if it means that the position is unknown" in read(saved(crowd)).warnings[0]
    first = WIDE.assign(position=WIDE.position.where(WIDE.index % 200 > 0, 0))
    spots = pd.concat([first.assign(log2=first[name] + i) for i, name in enumerate(REPLICATES * 2)])
    table = read(saved(spots.drop(columns=REPLICATES)), scale="log2")
    assert not table.warnings
    assert "position 0 is taken as 1 in 18 rows" in said(table)


@pytest.mark.parametrize("replicates", [2, 3])
@pytest.mark.parametrize("average", ["mean", "median"])
def test_an_average_of_the_replicates_is_no_replicate(saved, average, replicates):
    frame = WIDE.drop(columns=REPLICATES[replicates:])
    frame["rep9"] = frame[REPLICATES[:replicates]].agg(average, axis=1).round(3)
    named = average if replicates > 2 else "mean"
    with pytest.raises(VarsmoothError, match=rf"\('rep9'\) is the {named} of the other arrays"):
        read(saved(frame))


def test_small_coarse_tables_are_not_taken_for_averages(saved):
    for seed in range(30):
        assert len(read(saved(wide_frame(12, seed).round(1))).arrays) == 3


def beside_the_ratio(kind):
    rng, ratio = np.random.default_rng(1), WIDE.rep1
    return {
        "are not correlated": rng.normal(0, 0.5, len(WIDE)),
        "differ much in their noise": ratio.rolling(15, min_periods=1).median(),
        "have values in different rows": WIDE.rep2.where(WIDE.index % 4 == 0),
        "have the same noise": ratio + 0.1 * np.sin(WIDE.index / 30),
        "differ over whole stretches": WIDE.rep2 - (WIDE.index // 20 == 3),
    }[kind]


@pytest.mark.parametrize("headers", [("first", "second"), ("V4", "V5")])
@pytest.mark.parametrize(
    "why",
    [
        *("are not correlated", "differ much in their noise", "have values in different rows"),
        *("have the same noise", "differ over whole stretches"),
    ],
)
def test_columns_are_no_replicates_if_neither_headers_nor_values_say_so(saved, headers, why):
    place = WIDE.drop(columns=REPLICATES).assign(**{headers[0]: WIDE.rep1})
    with pytest.raises(VarsmoothError, match=f"{why}.*input.columns.ratios"):
        read(saved(place.assign(**{headers[1]: beside_the_ratio(why)})))
    table = read(saved(place.assign(**{headers[1]: WIDE.rep2})))
    assert len(table.arrays) == 2
    assert "could be different samples" in said(table)


def test_a_tumour_and_its_normal_are_no_replicates(saved):
    other = beside_the_ratio("differ over whole stretches")
    with pytest.raises(VarsmoothError, match="differ over whole stretches"):
        read(saved(WIDE.drop(columns=REPLICATES).assign(logR_N=WIDE.rep1, logR_T=other)))


@pytest.mark.parametrize(
    "headers",
    ["ProbeSetName Chromosome Position Log2Ratio HmmMedianLog2Ratio", "id chrom maploc cnlr valor"],
)
def test_only_the_ratio_of_affymetrix_and_facets_is_taken(saved, headers):
    (array,) = read(saved(WIDE.iloc[:, :5].set_axis(headers.split(), axis=1))).arrays
    np.testing.assert_array_equal(array.log2_ratio, WIDE.rep1)


def test_two_columns_between_spaces_need_only_one_known_header(saved):
    loci = WIDE.chrom + ":" + WIDE.position.astype(str) + "-" + (WIDE.position + 200).astype(str)
    table = read(saved(tsv(pd.DataFrame({"Target": loci, "log_ratio": WIDE.rep1}), sep=" ")))
    np.testing.assert_array_equal(table.arrays[0].log2_ratio, WIDE.rep1)


@pytest.mark.parametrize(
    ("start", "cure"),
    [(b"\x26\xfc\x8f\x88\4\0", "bigWigToBedGraph"), (b"X\n\0\0\0\3", "write.table")],
)
def test_binary_files_are_named_with_their_cure(saved, start, cure):
    with pytest.raises(VarsmoothError, match=cure):
        read(saved(start + bytes(99)))
