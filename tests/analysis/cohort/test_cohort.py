from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from support.cohorts import MB, overview
from support.genomes import design, probes_at, sex_call, write_genes
from support.pipeline import read_tsv
from varsmooth.analysis.cohort import summarise_cohort
from varsmooth.report.plots import plot_frequency, write_frequency_plot
from varsmooth.writers.cohort import write_cohort_files

GRID = range(MB, 101 * MB, MB)


def on_grid(name, *changes, chrom="1", **options):
    """`changes` are (first Mb, last Mb, copies)."""
    changes = [(chrom, first * MB, last * MB, copies) for first, last, copies in changes]
    return overview(name, changes, probes_at({chrom: GRID}), **options)


def peaks(cohort):
    table = cohort.recurrent
    return [(row.call, row.start // MB, row.end // MB, row.strains) for row in table.itertuples()]


def test_frequencies_equal_a_count_at_every_probe():
    rng, strains = np.random.default_rng(0), []
    for number in range(8):
        ends = np.sort(rng.integers(1, 101, (5, 2)))
        changes = zip(*ends.T, rng.choice([-1, -0.3, 0.3, 1, 2], 5), strict=True)
        strains.append(on_grid(f"s{number}", *changes, chrom=["1", "chr1"][number % 2]))
    frequency = summarise_cohort(strains).frequency
    assert set(frequency["chrom"]) == {"1"}
    assert (frequency["judged"] == 8).all()
    assert (frequency["start"].to_numpy()[1:] == frequency["end"].to_numpy()[:-1] + 1).all()
    # A one-probe candidate counts as what lies around it.
    lone = {row.start for one in strains for row in one.segments.itertuples() if row.probes == 1}
    for position in set(GRID) - lone:
        (row,) = frequency[frequency["start"] <= position].tail(1).itertuples()
        for prefix, table in (("", "regions"), ("low_level_", "shifts")):
            found = [
                change.call
                for strain in strains
                for change in getattr(strain, table).itertuples()
                if change.start <= position <= change.end
            ]
            for call in ("gain", "loss"):
                assert getattr(row, prefix + call) == found.count(call)


def test_a_strain_counts_only_where_it_is_judged():
    whole = probes_at({"1": GRID, "Y": GRID[:20]})
    cohort = summarise_cohort(
        [
            overview("male", [("Y", 1, 20 * MB, 1)], whole, sex=sex_call("male")),
            overview("female", [], whole),
            overview("targeted", [], probes_at({"1": range(50 * MB, 51 * MB, 10_000)})),
        ]
    )
    counts = cohort.frequency[["chrom", "judged", "gain"]].to_numpy().tolist()
    assert counts == [["1", 2, 0], ["1", 3, 0], ["1", 2, 0], ["Y", 1, 1]]


def test_overlapping_probes_do_not_make_a_strain_count_twice():
    strain = on_grid("a", (10, 20, 1), (21, 30, 0.3))
    overlapping = strain.segments.assign(end=strain.segments["end"] + 3 * MB)
    frequency = summarise_cohort([replace(strain, segments=overlapping)]).frequency
    assert (frequency["gain"] + frequency["low_level_gain"]).max() == 1


def test_recurrent_regions_are_what_the_changes_have_in_common(tmp_path):
    genes = write_genes(tmp_path / "g", [("IN", "1", 26 * MB, 27 * MB), ("OUT", "1", 5, 9 * MB)])
    options = {"build": "hg19", "genes": genes}
    cohort = summarise_cohort(
        [
            on_grid("a", (10, 27, 1), (28, 40, 3), (70, 90, -1), **options),
            on_grid("b", (25, 50, 1), (60, 60, -1), **options),
            on_grid("c", (20, 30, 0.3), (60, 60, -1), (80, 95, -1), **options),
        ]
    )
    assert peaks(cohort) == [("gain", 25, 30, 3), ("loss", 80, 90, 2)]
    assert cohort.carriers == (("a", "b", "c"), ("a", "c"))
    first = cohort.recurrent.iloc[0]
    assert first[["low_level", "judged", "cytoband", "genes"]].tolist() == [
        1,
        3,
        "1p36.11-p35.3",
        "IN",
    ]


def test_ripples_on_a_broad_gain_are_one_region():
    broad, narrow = on_grid("", (40, 100, 1)), [on_grid("", (at, at + 2, 1)) for at in (50, 70)]
    strains = [replace(one, name=str(at)) for at, one in enumerate([broad] * 15 + narrow)]
    cohort = summarise_cohort(strains)
    assert peaks(cohort) == [("gain", 50, 52, 16)]
    assert cohort.recurrent[["wide_start", "wide_end"]].to_numpy().tolist() == [[40 * MB, 100 * MB]]


def test_strains_of_other_coordinates_are_named_and_left_out():
    gain = (1, 100, 1)
    cohort = summarise_cohort(
        [
            on_grid("other", gain, build="hg38"),
            on_grid("a", gain, build="hg19"),
            on_grid("b", gain, build="GRCh37"),
            on_grid("unstated", gain),
            on_grid("ranks", gain, unit="rank"),
            replace(on_grid("contrast", gain, build="hg19"), compared=("a", "b")),
        ]
    )
    assert (cohort.build, cohort.strains) == ("hg19", ("a", "b"))
    assert set(cohort.segments["strain"]) == {"a", "b"}
    said = ["'other', whose build is hg38", "'unstated', whose files state no", "'ranks', whose"]
    assert all(words in note for words, note in zip(said, cohort.notes, strict=True))
    assert list(cohort.arm_calls) == ["arm", "other", "a", "b", "unstated", "ranks"]


def test_species_are_not_pooled():
    strains = [overview(name, probes=design(name)) for name in ("hg19", "mm10", "hg38")]
    assert summarise_cohort(strains).strains == ("hg19", "hg38")


@pytest.fixture(scope="module")
def two_designs(tmp_path_factory):
    genes = [("ONE", "1", 30 * MB, 31 * MB), ("TWO", "2", 30 * MB, 31 * MB)]
    options = {"build": "hg19", "genes": write_genes(tmp_path_factory.mktemp("g") / "g", genes)}
    strains = [
        overview("=a", [("1", 1, 125 * MB, -1)], design(only=["1", "2"]), **options),
        on_grid("gene", (20, 40, 0.3), chrom="chr2", **options),
    ]
    return summarise_cohort(strains)


def test_the_files(two_designs, tmp_path):
    write_cohort_files(two_designs, tmp_path / "cohort")
    text = {path.name: path.read_text().splitlines() for path in (tmp_path / "cohort").iterdir()}
    assert text["gene_calls.tsv"] == [
        "gene\tchrom\tstart\tend\t'=a\tgene",
        "ONE\t1\t30000000\t31000000\tloss\tNA",
        "TWO\t2\t30000000\t31000000\tneutral\tlow-level-gain",
    ]
    assert [line.split("\t")[4:] for line in text["gene_levels.tsv"][1:]] == [
        ["-1", "NA"],
        ["0", "0.2016"],
    ]
    assert text["arm_calls.tsv"][1:] == [
        "1p\tloss\tNA",
        "1q\tneutral\tNA",
        "2p\tneutral\tpartial",
        "2q\tneutral\tneutral",
    ]
    seg = read_tsv(tmp_path / "cohort" / "segments.seg")
    assert seg.groupby(["ID", "chrom"])["num.mark"].sum().tolist() == [100, 100, 100]
    assert seg["loc.start"].tolist() == two_designs.segments["start"].tolist()


def test_the_frequency_plot(two_designs, tmp_path):
    (axes,) = plot_frequency(two_designs).axes
    areas = {patch.get_label(): patch.get_data() for patch in axes.patches if patch.get_label()}
    assert (areas["loss"].values.min(), areas["low-level gain"].values.max()) == (-100, 50)
    assert areas["loss"].edges[1] == pytest.approx(100 * 124 / (249.3 + 243.2), abs=0.3)
    assert not areas["gain"].values.any()
    write_frequency_plot(two_designs, tmp_path, "svg")
    assert [path.name for path in tmp_path.iterdir()] == ["frequency.svg"]


@pytest.mark.parametrize("ranked", [0, 1])
def test_a_cohort_with_no_coordinates_has_tables_with_titles(tmp_path, ranked):
    cohort = summarise_cohort([on_grid("a", unit="rank")][:ranked])
    write_cohort_files(cohort, tmp_path / "cohort")
    write_frequency_plot(cohort, tmp_path / "cohort")
    assert pd.read_table(tmp_path / "cohort" / "recurrent.tsv").shape == (0, 12)
    assert len(list((tmp_path / "cohort").iterdir())) == 8 + ranked
