"""GEO's joins, and what its submitters say of their values."""

import numpy as np
import pytest

from support.exports import BINS, platform, series_matrix, table
from support.reading import read, row, said
from varsmooth.core.errors import VarsmoothError

LOCATION = {"CHROMOSOME": "chrom", "RANGE_START": "start", "RANGE_END": "end"}
LOGS = BINS.log2.tolist()
SIGNAL = np.random.default_rng(0).uniform(200, 9000, len(BINS))


@pytest.fixture
def geo(saved):
    def read_with_platform(text, probe_map=None, **fields):
        probe_map = saved(probe_map or platform({"ID": "probe"} | LOCATION), "GPL1.txt")
        return read(row(saved(text), probe_map=probe_map, **fields))

    return read_with_platform


def sample(value, processing, **columns):
    rows = table({"ID_REF": "probe"} | columns)
    return f"^SAMPLE = GSM1\n!Sample_data_processing = {processing}\n#VALUE = {value}\n{rows}"


def values(found):
    return found.arrays[0].log2_ratio.round(10).tolist()


@pytest.mark.parametrize("write", [platform, table])
def test_platform_joins_on_id_though_another_column_has_the_same_numbers(geo, write):
    columns = {"ID": BINS.index, "PROBE_ID": BINS.index[::-1]} | LOCATION
    assert values(geo(series_matrix(LOGS, ids=BINS.index), write(columns))) == LOGS


@pytest.mark.parametrize("title", ["probe", "PROBE_ID"])
def test_plain_table_joins_a_platform_on_id_unless_its_title_says_otherwise(geo, title):
    ids = {"ID": BINS.index, "PROBE_ID": BINS.index[::-1]}
    text = table({title: ids.get(title, BINS.index), "log2": LOGS})
    assert values(geo(text, platform(ids | LOCATION))) == LOGS


def test_range_gb_is_the_chromosome(geo):
    accessions = "NC_" + BINS.chrom.str.zfill(6) + ".9"
    columns = {"ID": "probe", "RANGE_GB": accessions, "RANGE_START": "start", "RANGE_END": "end"}
    found = geo(series_matrix(LOGS), platform(columns))
    assert (found.probes.chrom.tolist(), values(found)) == (accessions.tolist(), LOGS)


@pytest.mark.parametrize(
    ("words", "sign"),
    [
        ("(reference/test)", -1),
        ("of control over tumor", -1),
        ("(Cy3 reference / Cy5 test)", -1),
        ("(test/reference)", 1),
        ("of Cy5/Cy3, with normal to tumor comparison", 1),
    ],
)
def test_stated_direction_is_heeded_once(geo, words, sign):
    text = series_matrix(sign * BINS.log2, f"log2 ratio {words}")
    assert values(geo(text)) == LOGS
    assert values(geo(text, dye_swap=sign < 0)) == LOGS


def test_a_passing_log2_sets_no_scale(geo):
    with pytest.raises(VarsmoothError, match="does not state one log base"):
        geo(sample("LogRatio", "Lowess. Gains were called at log2 > 0.3", VALUE=LOGS))
    with pytest.raises(VarsmoothError, match="look like linear ratios"):
        geo(sample("normalized ratio", "Ratios were log2 transformed", VALUE=2**BINS.log2))
    doubtful = geo(series_matrix(LOGS, "Feature Extraction 9.5, then log2 in Genomic Workbench"))
    assert "set scale to confirm" in doubtful.warnings[0]


def test_channels_show_the_base_whatever_the_protocol_mentions(geo):
    channels = {"CH1_SIG_MEAN": SIGNAL, "CH2_SIG_MEAN": SIGNAL * 2**BINS.log2}
    found = geo(sample("LogRatio", "log2 ratios", VALUE=BINS.log2 * np.log10(2), **channels))
    assert values(found) == LOGS
    assert "the log10 of the two channels' ratio" in said(found)


@pytest.mark.parametrize(
    ("signal", "processing", "scale"),
    [
        (np.log2(SIGNAL), "RMA, log2", None),
        (np.log2(SIGNAL), "RMA", "log2"),
        (SIGNAL, "MAS5", None),
        (SIGNAL, "MAS5", "ratio"),
    ],
)
def test_one_channels_intensities_are_refused_under_any_setting(geo, signal, processing, scale):
    with pytest.raises(VarsmoothError, match="one channel's intensities") as refusal:
        geo(series_matrix(signal, processing, channels=1), scale=scale)
    assert "set scale" not in str(refusal.value)


def test_one_channel_array_may_give_ratios(geo):
    assert values(geo(series_matrix(LOGS, channels=1))) == LOGS
