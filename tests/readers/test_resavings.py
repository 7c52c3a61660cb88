"""A file as people save it gives what the clean file gives, or a message with the cause."""

import bz2
import gzip
import io
import lzma
import re
import tracemalloc
import unicodedata

import pandas as pd
import pytest

from support.reading import (
    PLACE,
    REPLICATES,
    assert_same,
    read,
    row,
    said,
    save,
    summary_frame,
    tsv,
    wide_frame,
)
from varsmooth.core.errors import VarsmoothError
from varsmooth.genome.gene_files import read_genes
from varsmooth.readers import decoding, limits
from varsmooth.settings.sheet import read_sheet


def workbook(*frames):
    stream = io.BytesIO()
    with pd.ExcelWriter(stream) as writer:
        for number, frame in enumerate(frames):
            frame.to_excel(writer, sheet_name=f"tab{number}", index=False, startrow=2)
    return stream.getvalue()


def grouped(frame, separator):
    return frame.assign(position=[f"{p:,}".replace(",", separator) for p in frame.position])


def with_rows_between(frame, filler):
    lines = tsv(frame).splitlines()
    return "\n".join([*lines[:3], filler, *lines[3:], filler, ""])


OF_ANY_TEXT = {
    "byte-order mark": lambda f: tsv(f).encode("utf-8-sig"),
    "UTF-16": lambda f: tsv(f).encode("utf-16"),
    "UTF-16 unmarked": lambda f: tsv(f).encode("utf-16-be"),
    "UTF-32": lambda f: tsv(f).encode("utf-32"),
    "Latin-1": lambda f: tsv(f).encode("latin-1"),
    "decomposed accents": lambda f: unicodedata.normalize("NFD", tsv(f)),
    "CRLF": lambda f: tsv(f, lineterminator="\r\n"),
    "CR": lambda f: tsv(f, lineterminator="\r"),
    "no last line break": lambda f: tsv(f).rstrip("\n"),
    "commas": lambda f: tsv(f, sep=","),
    "semicolons": lambda f: "sep=;\n" + tsv(f, sep=";"),
    "aligned with spaces": lambda f: f.to_string(index=False, float_format=str),
    "all quoted": lambda f: tsv(f, sep=",", quoting=1),
    "space before quotes": lambda f: tsv(f, sep=",", quoting=1).replace('","', '", "'),
    "padded cells": lambda f: tsv(f).replace("\t", " \t\u00a0"),
    "title": lambda f: "Probe position, strain and file, 2024\n\n" + tsv(f),
    "commented header": lambda f: "# made by a script\n#" + tsv(f),
    "empty rows": lambda f: "\n" + with_rows_between(f, ""),
    "rows of separators": lambda f: with_rows_between(f, "\t" * (f.shape[1] - 1)),
    "comments": lambda f: with_rows_between(f, "# a remark"),
    "header again": lambda f: with_rows_between(f, "\t".join(f.columns)),
    "trailing separators": lambda f: tsv(f).replace("\n", "\t\t\n"),
    "upper-case titles": lambda f: tsv(f.rename(columns=str.upper)),
    "row numbers": lambda f: tsv(f, index=True),
    "row numbers from R": lambda f: tsv(f, index=True, index_label=False),
    "stray quote": lambda f: tsv(f.assign(remark=["@"] + ["x"] * (len(f) - 1))).replace("@", '"5'),
    "line break in a cell": lambda f: tsv(f.assign(remark="two\nlines")),
    "gzip": lambda f: gzip.compress(tsv(f).encode()),
    "bzip2": lambda f: bz2.compress(tsv(f).encode("utf-16")),
    "xz": lambda f: lzma.compress(tsv(f).encode()),
    "xlsx": lambda f: workbook(pd.DataFrame({"remark": ["see the next tab"]}), f),
}
OF_NUMBERS = {
    "decimal commas": lambda f: tsv(f, sep=";", decimal=","),
    "quoted decimal commas": lambda f: tsv(f, sep=",", decimal=","),
    "thousands with commas": lambda f: tsv(grouped(f, ","), sep=","),
    "thousands with points": lambda f: tsv(grouped(f, "."), sep=";", decimal=","),
    "thousands with spaces": lambda f: tsv(grouped(f, "\u202f")),
    "thousands with apostrophes": lambda f: tsv(grouped(f, "'")),
    "exponents": lambda f: tsv(f.astype({"position": float}), float_format="%.9E"),
    "signs and zeros": lambda f: tsv(f, float_format="%+.6f"),
    "typeset minus": lambda f: tsv(f).replace("\t-", "\t−"),
    "no leading zero": lambda f: re.sub(r"(?<=[\t-])0\.", ".", tsv(f)),
    "shuffled": lambda f: tsv(f.sample(frac=1, random_state=1)),
    "row of totals": lambda f: tsv(f) + "Total" + "\t7" * (f.shape[1] - 1) + "\n",
}
RESAVINGS = OF_ANY_TEXT | OF_NUMBERS


@pytest.mark.parametrize("how", RESAVINGS)
@pytest.mark.parametrize("frame", [wide_frame(), summary_frame()], ids=["wide", "summary"])
def test_table(tmp_path, frame, how):
    clean = read(save(tmp_path / "clean.tsv", frame))
    assert_same(read(save(tmp_path / "resaved", RESAVINGS[how](frame))), clean)


@pytest.mark.parametrize("how", RESAVINGS)
def test_probe_map(tmp_path, how):
    frame = wide_frame()
    spots = save(tmp_path / "spots.tsv", frame[["probe", *REPLICATES]])
    probe_map = save(tmp_path / "map", RESAVINGS[how](frame[PLACE]))
    assert_same(read(row(spots, probe_map=probe_map)), read(save(tmp_path / "clean.tsv", frame)))


@pytest.mark.parametrize("how", OF_ANY_TEXT)
def test_sheet(tmp_path, how):
    frame = pd.DataFrame(
        {"strain": ["002", "NA", "Zoë", "002"], "file": list("abcd"), "dye_swap": "yes"}
    )
    clean = read_sheet(save(tmp_path / "clean.tsv", frame))
    assert read_sheet(save(tmp_path / "resaved", OF_ANY_TEXT[how](frame))) == clean
    assert [strain.name for strain in clean] == ["002", "NA", "Zoë"]


SMALL = "probe\tchrom\tposition\tlog2\n"
REFUSED = {
    "": "is empty",
    SMALL: "no rows under the header",
    "a\t1\t5\t0.1\n": "no line has column headers",
    "a\t1\t5\t0.1\n" + SMALL + "b\t1\t6\t0.1\n": "below rows of data",
    SMALL + "a\t1\t5\t0.1\nb\t1\t6": "cut short in the middle of line 3",
    SMALL + "a\t1\t5\t0.1\0\n": "NUL bytes",
    SMALL + "a\t1\t5\t(0.1)\n": r"'\(0.1\)' on line 2",
    SMALL + "a\t1\t1.234\t1\n": "decimal mark or a thousands separator.*decimal_mark",
    SMALL + "a\t1\t1,234\t1\n": "decimal mark or a thousands separator.*decimal_mark",
    SMALL + "a\t1\t5000000.25\t0.1\n": "not whole.*position_unit",
    SMALL + "a\t1\t5\t-999\n": "-999 on line 2.*missing_values",
    "probe,chrom,position,log2\na,1,5,0,25\nb,1,6,0,5\n": r"more in 2 rows \(line 2, 3\)",
    "probe chrom position a1 a2\na 1 5 0.1\n": "write NA",
    "probe\tchrom\tpos\tpos\tlog2\na\t1\t5\t6\t0.1\n": "both have the header 'pos'",
    b"\xd0\xcf\x11\xe0": r"old \(\.xls\)",
    gzip.compress(tsv(wide_frame()).encode(), mtime=0)[:-30]: "damaged or cut short",
    b"PK\x03\x04": "workbook is damaged",
}


@pytest.mark.parametrize("content", REFUSED, ids=REFUSED.values())
def test_refusal_names_the_file_and_the_cause(tmp_path, content):
    with pytest.raises(VarsmoothError, match=f"odd.txt: .*{REFUSED[content]}"):
        read(save(tmp_path / "odd.txt", content))


@pytest.mark.parametrize(("mark", "position"), [("point", 1234), ("comma", 1_234_000)])
def test_decimal_mark_settles_an_ambiguous_number(tmp_path, mark, position):
    path = save(tmp_path / "t", SMALL + "a\t1\t1.234\t1\n")
    assert read(path, decimal_mark=mark, position_unit="kb").probes.position[0] == position


def test_thousands_of_bad_rows_give_a_total_and_three_examples(tmp_path):
    with pytest.raises(VarsmoothError, match="in 3,000 rows") as refusal:
        read(save(tmp_path / "t", wide_frame(3000).assign(rep2="high")))
    assert str(refusal.value).count("on line") == 3


def test_lines_are_the_files_own_despite_titles_gaps_and_line_breaks(tmp_path):
    text = "Title\n\n" + SMALL + '"a\nb"\t1\t5\t0.1\n\nc\tNA\t6\t0.2\n#d\t1\t7\t0.3\n'
    excluded = read(save(tmp_path / "t", text)).excluded
    assert excluded[["line", "reason"]].to_numpy().tolist() == [
        ["7", "no chromosome"],
        ["8", "commented out"],
    ]


def test_foreign_code_page_is_noticed_and_can_be_set(tmp_path):
    path = save(tmp_path / "t", (SMALL + "проба\t1\t5\t0.1\n").encode("cp1251"))
    assert "input.encoding" in said(read(path))
    assert read(path, encoding="cp1251").probes.probe[0] == "проба"


def test_stray_byte_does_not_garble_the_rest(tmp_path):
    frame = wide_frame().assign(remark=["@"] + [""] * 59)
    table = read(save(tmp_path / "t", tsv(frame).encode().replace(b"@", b"\xb5")))
    assert table.probes.probe.tolist() == frame.probe.tolist()


def test_workbook_with_two_tables_needs_the_worksheet(tmp_path):
    path = save(tmp_path / "t.xlsx", workbook(wide_frame(seed=1), wide_frame()))
    with pytest.raises(VarsmoothError, match=r"'tab0', 'tab1'.*input\.worksheet"):
        read(path)
    assert_same(read(path, worksheet="tab1"), read(save(tmp_path / "t.tsv", wide_frame())))


def test_size_limits(tmp_path, monkeypatch):
    with (tmp_path / "sparse").open("wb") as stream:
        stream.truncate(limits.MAX_DATA_BYTES + 1)
    with pytest.raises(VarsmoothError, match="over the limit of 4,096 MiB"):
        read(tmp_path / "sparse")
    bomb = save(tmp_path / "bomb.gz", gzip.compress(b"0" * 2**24) * 400)
    with pytest.raises(VarsmoothError, match="once decompressed, the file is over the limit"):
        read(bomb)
    monkeypatch.setattr(limits, "MAX_ROWS", 50)
    with pytest.raises(VarsmoothError, match="over the limit of 50 lines"):
        read(save(tmp_path / "long", wide_frame()))


@pytest.mark.parametrize("reader", [read, read_genes])
@pytest.mark.parametrize(("limit", "message"), [(2**24, "limit of 16 MiB"), (2**30, "more memory")])
def test_a_large_compressed_file_is_refused_in_little_memory(
    tmp_path, monkeypatch, reader, limit, message
):
    rows = tsv(wide_frame(600)).encode()
    path = save(tmp_path / "large.gz", gzip.compress(rows, 1) * (2**24 // len(rows) + 9))
    monkeypatch.setattr(decoding, "_CHUNK", 2**16)
    monkeypatch.setattr(decoding.load_text, "__defaults__", ("auto", None, limit))
    monkeypatch.setattr(limits, "room_in_memory", lambda: 2**24)
    tracemalloc.start()
    try:
        with pytest.raises(VarsmoothError, match=f"large.gz: .*{message}"):
            reader(path)
        assert tracemalloc.get_traced_memory()[1] < 2**23
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("reader", [read, read_genes])
def test_running_out_of_memory_gives_a_plain_message(tmp_path, monkeypatch, reader):
    monkeypatch.setattr("pyarrow.csv.read_csv", lambda *_: bytearray(2**60))
    with pytest.raises(VarsmoothError, match=r"t\.tsv: the file does not fit in the memory"):
        reader(save(tmp_path / "t.tsv", "gene\tchrom\tstart\tend\tlog2\nA\t1\t5\t9\t0.1\n"))
