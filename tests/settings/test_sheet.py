import json
from dataclasses import asdict

import pytest

from support.reading import save
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.strain import SheetRow, Strain
from varsmooth.settings.sheet import input_paths, read_sheet


def test_names_stay_text_and_rows_group_in_order(tmp_path):
    names = ["002", "NA", "NIH/3T3", "a b.c", "Zoë", "zoë", "1e3", "2"]
    rows = "".join(f"{name},{file}.tsv\n" for file in "xy" for name in names)
    strains = read_sheet(save(tmp_path / "s.csv", "strain,file\n" + rows))
    assert [strain.name for strain in strains] == names
    assert [row.file for row in strains[0].files] == [str(tmp_path / f"{f}.tsv") for f in "xy"]


def test_optional_columns_in_everyday_spellings(tmp_path):
    text = (
        "Sample,File,Dye swap,Sex,Reference Sex,Probe-Map,Reference,Position unit,my remark\n"
        "a,data\\one.txt,YES,F,xy,../map.tsv,NA,KB,anything\n"
        "a,two.bam,,,,,control.bam\n"
    )
    (strain,) = read_sheet(save(tmp_path / "s.csv", text))
    paths = [tmp_path / name for name in ("data/one.txt", "two.bam", "control.bam", "bins.bed")]
    paths.insert(1, tmp_path.parent.resolve() / "map.tsv")
    first = SheetRow(str(paths[0]), probe_map=str(paths[1]), dye_swap=True, position_unit="kb")
    second = SheetRow(str(paths[2]), reference=str(paths[3]))
    assert strain == Strain("a", "female", "male", (first, second))
    assert Strain.from_dict(json.loads(json.dumps(asdict(strain)))) == strain
    assert input_paths(strain, {"bam": {"bins": str(paths[4])}}) == paths


def test_all_problems_at_once(tmp_path):
    text = "strain,file,sex,format\na,x,m,\na,./x,f,\n,y,,\nb,z,,agilnt\n#1,w,,\n"
    with pytest.raises(VarsmoothError, match=r"s\.csv: 5 problems") as refusal:
        read_sheet(save(tmp_path / "s.csv", text))
    phrases = ["two values of sex", "twice", "line 4: strain is empty", "mean 'agilent'", "comment"]
    assert all(phrase in str(refusal.value) for phrase in phrases)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("strain,file,dye_swp\na,x,yes\n", "did you mean dye_swap"),
        ("strain,sex\na,m\n", "no column file"),
        ("strain,file,File\na,x,y\n", "two columns give the file"),
        ("strain,file\n", "lists no file"),
        ("a,x.tsv\n", "no line has the headers"),
    ],
)
def test_refusal(tmp_path, text, cause):
    with pytest.raises(VarsmoothError, match=cause):
        read_sheet(save(tmp_path / "s.csv", text))


def test_report_columns_become_details_and_stay_text(tmp_path):
    rows = "Strain,File,Client,Passage\na,1.tsv,<Lab>,007\na,2.tsv,<Lab>,008\nb,3.tsv,,NA\n"
    sheet = save(tmp_path / "s.csv", rows)
    first, second = read_sheet(sheet, ["passage", "Client"])
    assert first.details == (("Passage", "007, 008"), ("Client", "<Lab>"))
    assert second.details == (("Passage", "NA"), ("Client", ""))
    with pytest.raises(VarsmoothError, match=r"no column 'clinet'.*did you mean 'Client'"):
        read_sheet(sheet, ["clinet"])
