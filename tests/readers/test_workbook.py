"""Workbooks whose values are not where a reader expects them."""

import zipfile

import pytest

from support.reading import assert_same, read, wide_frame
from varsmooth.core.errors import VarsmoothError

WIDE = wide_frame()


def workbook(path, frame, old=b"", new=b""):
    frame.to_excel(path, index=False, engine="openpyxl")
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            data = data.replace(b"<v></v>", b"<v/>").replace(b"<v />", b"<v/>")
            archive.writestr(name, data.replace(old, new))
    return path


@pytest.mark.parametrize("stored", [b"<v/>", b"", b"<v>0</v>"])
@pytest.mark.parametrize("title", ["log2", "s"])
def test_formulas_with_no_stored_value_are_named(tmp_path, stored, title):
    frame = WIDE.iloc[:, :3].assign(**{title: "=LOG(C2,2)"})
    with pytest.raises(VarsmoothError, match=r"formula with no stored value.*save it again"):
        read(workbook(tmp_path / "a.xlsx", frame, b"<v/>", stored))


def test_formulas_in_a_column_that_is_not_read_do_no_harm(tmp_path, saved):
    table = read(workbook(tmp_path / "a.xlsx", WIDE.assign(note="=A2")))
    assert_same(table, read(saved(WIDE)))
    assert "no stored value" in table.warnings[0]


def test_strict_open_xml_is_named(tmp_path):
    usual = b"schemas.openxmlformats.org/spreadsheetml/2006/main"
    path = workbook(tmp_path / "a.xlsx", WIDE, usual, b"purl.oclc.org/ooxml/spreadsheetml/main")
    with pytest.raises(VarsmoothError, match=r"Strict Open XML.*save it as"):
        read(path)
