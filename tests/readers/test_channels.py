"""Raw channels, and what normalising needs: intensity, slide position and GC."""

import numpy as np
import pandas as pd
import pytest

from support import vendor_files
from support.reading import PLACE, read, row, said, wide_frame
from varsmooth.core.errors import VarsmoothError

WIDE = wide_frame()
REFERENCE = np.random.default_rng(0).uniform(200, 9000, 60)
TEST = REFERENCE * 2**WIDE.rep1
MEAN = np.log2(TEST * REFERENCE) / 2
SPOTS = WIDE[[*PLACE, "rep1"]]


@pytest.mark.parametrize(
    ("test", "reference"),
    [
        ("test", "ref"),
        ("A.Test", "A.Reference"),
        ("tumour_signal", "normal_signal"),
        ("Cy5", "Cy3"),
    ],
)
def test_titled_channels_give_ratio_and_intensity(saved, test, reference):
    table = read(saved(WIDE[PLACE].assign(**{reference: REFERENCE, test: TEST})))
    np.testing.assert_allclose(table.arrays[0].log2_ratio, WIDE.rep1, atol=1e-12)
    np.testing.assert_allclose(table.arrays[0].intensity, MEAN)
    assert any("input.test_channel" in text for text in table.warnings) == (test == "Cy5")


def test_green_may_be_the_test(saved):
    table = read(saved(WIDE[PLACE].assign(Cy3=TEST, Cy5=REFERENCE)), test_channel="green")
    np.testing.assert_allclose(table.arrays[0].log2_ratio, WIDE.rep1, atol=1e-12)


def test_named_channels_may_be_logs_once_the_scale_says_so(saved):
    path = saved(WIDE[PLACE].assign(u=np.log2(TEST), v=np.log2(REFERENCE)))
    columns = {"test": ["u"], "reference": ["v"]}
    with pytest.raises(VarsmoothError, match="small enough to be logs"):
        read(path, columns=columns)
    table = read(path, columns=columns, scale="log2")
    np.testing.assert_allclose(table.arrays[0].log2_ratio, WIDE.rep1, atol=1e-12)
    with pytest.raises(VarsmoothError, match="as many columns each"):
        read(path, columns={"test": ["u"]})


def test_ratios_win_over_channels_which_then_give_the_intensity(saved):
    frame = WIDE[PLACE].assign(log2=WIDE.rep2, test=TEST, ref=REFERENCE)
    (array,) = read(saved(frame), normalise=["intensity"]).arrays
    assert array.log2_ratio.tolist() == WIDE.rep2.tolist()
    np.testing.assert_allclose(array.intensity, MEAN)


@pytest.mark.parametrize("column", [{"A": MEAN}, {"Intensity": 2**MEAN}])
def test_intensity_column_is_log_or_linear(saved, column):
    frame = WIDE[PLACE].assign(M=WIDE.rep1, **column).sample(frac=1, random_state=0)
    np.testing.assert_allclose(read(saved(frame)).arrays[0].intensity, MEAN)


def test_each_m_column_has_its_own_a_column_unless_that_holds_ratios(saved):
    frame = WIDE[PLACE].assign(M1=WIDE.rep1, M2=WIDE.rep2, A1=MEAN, A2=WIDE.rep3)
    first, second = read(saved(frame), columns={"ratios": ["M1", "M2"]}).arrays
    np.testing.assert_allclose(first.intensity, MEAN)
    assert second.intensity is None


@pytest.mark.parametrize("term", ["gc", "intensity"])
def test_an_unreadable_column_stops_only_the_normalising_that_needs_it(saved, term):
    path = saved(SPOTS.assign(**{term: "high"}))
    table = read(path)
    assert table.gc is None and table.arrays[0].intensity is None
    assert f"no {term} values are used" in said(table)
    with pytest.raises(VarsmoothError, match="something other than a number"):
        read(path, normalise=[term])


def test_slide_position_follows_its_spot_and_spans_the_blocks(saved):
    spots = WIDE.melt(PLACE, value_name="log2").drop(columns="variable")
    number = spots.index
    spots = spots.assign(Row=number // 6 % 10 + 1, Col=number % 6 + 1)
    with pytest.raises(VarsmoothError, match="its own row and column on the slide"):
        read(saved(spots), normalise=["slide"])
    spots = spots.assign(MetaRow=number // 60, MetaCol=0)
    (array,) = read(saved(spots.sample(frac=1, random_state=0)), normalise=["slide"]).arrays
    origin = ((array.slide_row - 1) * 6 + array.slide_column - 1).astype(int)
    assert array.log2_ratio.tolist() == spots.log2[origin].tolist()


@pytest.mark.parametrize("factor", [1, 100])
def test_gc_from_the_file_or_its_map(saved, factor):
    gc = np.linspace(0.3, 0.7, 60)
    with_gc = saved(SPOTS.assign(**{"GC %": gc * factor}), "gc.tsv")
    np.testing.assert_allclose(read(with_gc, normalise=["gc"]).gc, gc)
    mapped = row(saved(SPOTS[::-1]), probe_map=with_gc)
    np.testing.assert_allclose(read(mapped, normalise=["gc"], columns={"gc": "GC %"}).gc, gc)
    np.testing.assert_allclose(read(with_gc).gc, gc)
    assert read(saved(SPOTS.assign(**{"GC Score": gc})), normalise=["gc"]).gc is None


def test_what_normalising_lacks_is_named(saved):
    with pytest.raises(VarsmoothError, match=r"(?s)t\.tsv: .*columns\.intensity.*slide_row"):
        read(saved(WIDE), normalise=["intensity", "slide"])


def test_agilent_gives_intensity_and_slide_position(saved):
    path = saved(vendor_files.agilent(Row=WIDE.index // 10, Col=WIDE.index % 10))
    (array,) = read(path, normalise=["intensity", "slide"]).arrays
    assert set(array.intensity) == {3.0}
    assert (10 * array.slide_row + array.slide_column).tolist() == list(range(60))


def test_real_channels_of_one_case(shared_data):
    path = shared_data / "channels" / "leukemia.tsv.gz"
    raw = pd.read_csv(path, sep="\t")
    expected = np.log2(raw["Case2.test"] / raw["Case2.ref"])
    for table in (read(path, strain="Case2"), read(row(path, ratio_columns="Case2"))):
        (array,) = table.arrays
        np.testing.assert_allclose(
            np.sort(array.log2_ratio), np.sort(expected[np.isfinite(expected)])
        )
    with pytest.raises(VarsmoothError, match="which are other samples"):
        read(path)


def test_real_slides_and_gc(shared_data):
    gpr = row(
        shared_data / "genepix/10Mbslide28.gpr", probe_map=shared_data / "genepix/cloneinfo.txt"
    )
    (array,) = read(gpr, normalise=["intensity", "slide"]).arrays
    (spot,) = np.flatnonzero((array.slide_row == 8200) & (array.slide_column == 1630))
    assert array.log2_ratio[spot] == 0.757
    assert array.intensity[spot] == pytest.approx(np.log2(10930 * 18469) / 2)
    (array,) = read(shared_data / "bladder/array1.tsv", normalise=["slide"]).arrays
    assert array.log2_ratio[(array.slide_row == 2) & (array.slide_column == 1)].tolist() == [0.322]
    waves = read(row(shared_data / "waves/nimblegen.tsv.gz", ratio_columns="M"), normalise=["gc"])
    assert waves.gc[0] == 0.22725
