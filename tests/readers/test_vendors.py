"""What the public files do not show of each format, on simulated ones."""

import numpy as np
import pytest

from support import vendor_files
from support.reading import PLACE, read, row, save
from support.vendor_files import WIDE
from varsmooth.core.errors import VarsmoothError


@pytest.fixture
def probe_map(tmp_path):
    return save(tmp_path / "map.tsv", WIDE[PLACE])


def assert_first_replicate(table, factor=1):
    assert table.probes.position.tolist() == WIDE.position.tolist()
    np.testing.assert_allclose(table.arrays[0].log2_ratio, factor * WIDE.rep1, atol=1e-12)


@pytest.mark.parametrize("name", ["agilent", "nimblegen", "sproc", "cnvkit"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_format_is_known_by_content_and_ignores_other_files_settings(tmp_path, name, encoding):
    path = save(tmp_path / "data", getattr(vendor_files, name)().encode(encoding))
    assert_first_replicate(read(path, scale="ratio", position_unit="Mb"))
    assert_first_replicate(read(row(path, format=name)))


def test_wrong_format_in_the_sheet_names_a_missing_column(tmp_path):
    with pytest.raises(VarsmoothError, match=r"no column 'Clone'.*SPROC"):
        read(row(save(tmp_path / "t", WIDE), format="sproc"))


def test_agilent_without_its_preamble_is_still_log10(tmp_path):
    text = vendor_files.agilent()
    lines = text[text.index("FEATURES") :].splitlines()
    trimmed = "\n".join(line.split("\t", 2)[2] for line in lines)
    assert_first_replicate(read(save(tmp_path / "t", trimmed)))


def test_agilent_flags_controls_and_intensity(tmp_path):
    marks = {"ControlType": 0, "gIsSaturated": 1, "rIsFeatNonUnifOL": 2}
    text = vendor_files.agilent(**{t: (WIDE.index == i).astype(int) for t, i in marks.items()})
    table = read(save(tmp_path / "t", text), covariates=["intensity"])
    assert table.excluded.reason.tolist() == ["a control spot", "saturated", "not uniform"]
    assert (table.arrays[0].flagged, len(table.probes)) == (2, 57)
    assert set(table.annotations.intensity) == {3.0}


def test_genepix_directions_agree_once_the_test_channel_is_set(tmp_path, probe_map):
    for direction, sign in (("635/532", 1), ("532/635", -1)):
        gpr = save(tmp_path / "t", vendor_files.genepix(direction, sign))
        assert_first_replicate(read(row(gpr, probe_map=probe_map)), sign)
        assert_first_replicate(read(row(gpr, probe_map=probe_map), test_channel="red"))
        swapped = row(gpr, probe_map=probe_map, dye_swap=True)
        assert_first_replicate(read(swapped, test_channel="red"), -1)


def test_genepix_joins_by_id_and_refuses_the_map_of_another_slide(tmp_path):
    gpr = save(tmp_path / "t", vendor_files.genepix())
    by_id = save(tmp_path / "map", WIDE[PLACE].assign(probe=WIDE.index + 100))
    assert_first_replicate(read(row(gpr, probe_map=by_id)))
    with pytest.raises(VarsmoothError, match="none of its probes"):
        read(row(gpr, probe_map=save(by_id, WIDE[PLACE].assign(probe=WIDE.index))))


def test_cnvkit_segments_are_refused(tmp_path):
    with pytest.raises(VarsmoothError, match=r"give the \.cnr"):
        read(save(tmp_path / "t", vendor_files.cnvkit().replace("depth", "probes")))


def test_soft_family_takes_places_from_its_platform(tmp_path):
    path = save(tmp_path / "t", vendor_files.soft_family())
    table = read(row(path, ratio_columns="GSM1, slide 3"))
    assert_first_replicate(table)
    assert [array.name for array in table.arrays] == ["GSM1", "GSM3"]
    assert table.arrays[1].log2_ratio.tolist() == WIDE.rep3.tolist()


def test_soft_without_a_log_base_or_an_end_is_refused(tmp_path):
    text = vendor_files.soft_family(value="normalised log ratio")
    with pytest.raises(VarsmoothError, match=r"log base.*set scale"):
        read(row(save(tmp_path / "t", text), ratio_columns="GSM1"))
    assert_first_replicate(read(row(tmp_path / "t", ratio_columns="GSM1", scale="log2")))
    with pytest.raises(VarsmoothError, match="the table of GSM3 is cut short"):
        read(save(tmp_path / "t", text[:-40]))


def test_series_matrix_with_a_geo_platform_as_its_map(tmp_path):
    matrix = save(tmp_path / "matrix", vendor_files.series_matrix())
    platform = save(tmp_path / "platform", vendor_files.soft_family())
    table = read(row(matrix, probe_map=platform, ratio_columns="GSM1,GSM2"))
    assert_first_replicate(table, np.log2(10))
    assert [array.missing for array in table.arrays] == [0, 1]
