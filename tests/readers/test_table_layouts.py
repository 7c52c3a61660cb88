"""Tables as R, pandas and spreadsheets lay them out, read with no setting."""

import unicodedata

import numpy as np
import pytest

from support.reading import (
    PLACE,
    REPLICATES,
    assert_same,
    read,
    row,
    summary_frame,
    wide_frame,
)
from varsmooth.core.errors import VarsmoothError
from varsmooth.settings.sheet import read_sheet


@pytest.fixture
def clean(saved):
    return read(saved(wide_frame(), "clean.tsv"))


def titled(*titles):
    return wide_frame().set_axis([*PLACE, *titles], axis=1)


@pytest.mark.parametrize("separator", " \t,")
def test_probes_as_row_names_from_r(saved, clean, separator):
    text = wide_frame().set_index("probe").to_csv(sep=separator, index_label=False, quoting=2)
    assert_same(read(saved(text)), clean)


@pytest.mark.parametrize("title", ["variable", "name"])
def test_stacked_columns_stay_arrays_of_their_own(saved, clean, title):
    table = read(saved(wide_frame().melt(PLACE, var_name=title)))
    assert_same(table, clean)
    assert not table.warnings


def test_stacked_names_are_not_the_probes(saved):
    table = read(saved(wide_frame().melt(PLACE, var_name="name").drop(columns="probe")))
    assert (len(table.probes), len(table.arrays)) == (60, 3)


@pytest.mark.parametrize(
    ("strain", "titles", "own"),
    [
        ("wt", ["wt_rep1", "wt_rep2", "mut_rep1"], ["wt_rep1", "wt_rep2"]),
        ("T1", ["T1 a", "T10 a", "T1 b"], ["T1 a", "T1 b"]),
        ("GM05296", ["Coriell.05296", "Coriell.13330", "Coriell.05296.2"], None),
        ("1", REPLICATES, REPLICATES),
        ("slide1", ["slide1", "slide2", "slide3"], ["slide1", "slide2", "slide3"]),
        ("B", ["log2 A", "log2 B", "log2 C"], ["log2 A", "log2 B", "log2 C"]),
    ],
)
def test_table_of_a_cohort_gives_the_columns_with_the_strains_name(saved, strain, titles, own):
    own = own or titles[::2]
    wide = read(saved(titled(*titles)), strain=strain)
    assert [array.name for array in wide.arrays] == own
    assert any("left aside" in warning for warning in wide.warnings) == (own != titles)
    stacked = read(saved(titled(*titles).melt(PLACE)), strain=strain)
    assert_same(stacked, wide)
    assert len(stacked.excluded) == 60 * (3 - len(own))


def test_annotation_with_the_strains_name_is_no_sample(saved, clean):
    assert_same(read(saved(wide_frame().assign(tumour_purity=0.65)), strain="tumour"), clean)


def test_groups_of_replicates_are_not_pooled(saved):
    with pytest.raises(VarsmoothError, match=r"other samples.*ratio_columns"):
        read(saved(titled("wt_rep1", "wt_rep2", "mut_rep1")))


@pytest.mark.parametrize(
    ("titles", "doubtful"),
    [
        (["liver_log2", "lung_log2", "skin_log2"], True),
        (["GM01524", "GM01535", "GM02948"], True),
        (["Sample1", "Sample2", "Sample3"], True),
        (["A1", "A2", "B1"], True),
        (["GM01524.1", "GM01524.2", "GM01524.3"], False),
        (["log2", "log2.1", "log2.2"], False),
    ],
)
def test_titles_that_could_be_samples_are_pointed_out(saved, titles, doubtful):
    table = read(saved(titled(*titles)))
    assert any("could be different samples" in warning for warning in table.warnings) == doubtful


@pytest.mark.parametrize(
    "titles", [("Average log ratio", "Std. Dev.", "# spots"), ("ratio.mean", "ratio.sd", "ratio.n")]
)
def test_spellings_of_mean_sd_and_n(saved, titles):
    frame = summary_frame()
    assert_same(read(saved(frame.set_axis([*PLACE, *titles], axis=1))), read(saved(frame)))


def test_standard_error_becomes_an_sd(saved):
    frame = summary_frame()
    table = read(saved(frame.assign(SEM=frame.sd / np.sqrt(3)).drop(columns="sd")))
    np.testing.assert_allclose(table.arrays[0].sd, frame.sd)


def test_title_may_name_one_genome_build(saved, clean):
    frame = wide_frame().rename(columns={"chrom": "chr_hg19", "position": "Position (hg19)"})
    assert_same(read(saved(frame)), clean)
    with pytest.raises(VarsmoothError, match=r"'pos_hg38'.*input.columns.position"):
        read(saved(frame.assign(pos_hg38=wide_frame().position + 9)))


def test_whole_copy_numbers_say_what_they_look_like(saved):
    with pytest.raises(VarsmoothError, match=r"look like copy numbers.*set scale"):
        read(saved(wide_frame()[PLACE].assign(CN=[2, 2, 3] * 20)))


def test_merged_chromosome_cells_are_pointed_out(saved):
    frame = wide_frame()
    table = read(saved(frame.assign(chrom=frame.chrom.mask(frame.chrom.duplicated()))))
    assert "only 3 of 60 rows have a position" in table.warnings[0]


def test_unclear_ratios_and_absent_places_are_reported_together(saved):
    frame = titled("LogRatio", "LogRatioNorm", "Trend").drop(columns="position")
    with pytest.raises(VarsmoothError, match=r"(?s)2 problems.*ratio_columns.*probe_map"):
        read(saved(frame))


def test_probe_map_without_positions_is_the_file_named(saved):
    probe_map = saved(wide_frame()[PLACE].assign(position=""), "map.tsv")
    with pytest.raises(VarsmoothError, match=r"map\.tsv: no row"):
        read(row(saved(wide_frame()), probe_map=probe_map))


def test_workbook_text_is_tidied_like_any_other(tmp_path, clean):
    frame = wide_frame()
    frame["probe"] = [unicodedata.normalize("NFD", name) for name in frame.probe]
    frame["position"] = [f"{position:,}".replace(",", "\u00a0") for position in frame.position]
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    assert_same(read(tmp_path / "a.xlsx"), clean)


def test_one_windows_letter_in_a_utf8_sheet_keeps_the_strain_whole(saved):
    text = "strain,file\nZoë Müller-Gaël,a\nZoë Müller-Gaël,b\n".encode()
    (strain,) = read_sheet(saved(text.replace("ë".encode(), b"\xeb", 1)))
    assert (strain.name, len(strain.files)) == ("Zoë Müller-Gaël", 2)
