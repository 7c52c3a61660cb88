import gzip

import numpy as np
import pandas as pd
import pytest

from support.pipeline import write_sheet
from varsmooth.pipeline.resources import Requests, table_size
from varsmooth.pipeline.study import Study
from varsmooth.settings.config import resolve_config

PROBES = 100_000


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    ratios = pd.DataFrame(rng.normal(0, 0.1, (PROBES, 4)).round(4)).add_prefix("rep")
    probes = ratios.assign(chrom=1, position=rng.integers(10**7, 10**8, PROBES))
    return probes.to_csv(sep="\t", index=False).encode()


def memory_mb(folder, rows, stage="ingest", **config):
    sheet = write_sheet(folder / "sheet.tsv", [{"strain": "s"} | row for row in rows])
    study = Study(resolve_config({"samples": str(sheet), **config}, "the test"), folder / "out")
    return Requests(study).memory_mb(stage, "strains/s")


@pytest.mark.parametrize("pack", [bytes, lambda text: gzip.compress(text, 1)])
def test_probes_and_arrays_are_estimated_from_the_beginning(tmp_path, table, pack):
    (tmp_path / "table").write_bytes(pack(table))
    size = table_size(tmp_path / "table")
    assert (size.rows, size.arrays) == (pytest.approx(PROBES, rel=0.1), 4)


@pytest.mark.parametrize("content", [b"", b"\x1f\x8b cut short", b"BZh91AY&SY?", b"\xfd7zXZ\0"])
def test_a_damaged_file_is_left_to_its_job(tmp_path, content):
    (tmp_path / "table").write_bytes(content)
    assert table_size(tmp_path / "table").rows == 0


def test_a_vendors_other_columns_cost_little(tmp_path):
    """Three files of 126 MB, as a 180K array's are. Their run takes about 800 MB in all."""
    row = b"DATA" + b"\t1.234567e-001" * 50 + b"\n"
    for name in "abc":
        with (tmp_path / name).open("wb") as file:
            file.write(b"FEPARAMS\n" + row * 3000)
            file.truncate(180_000 * len(row))
    assert 1000 < memory_mb(tmp_path, [{"file": name} for name in "abc"]) < 1350


def test_alignments_count_by_their_bins(tmp_path):
    rows = [{"file": "a.bam", "reference": "b.bam"}]
    assert memory_mb(tmp_path, rows) == 1000
    assert 1500 < memory_mb(tmp_path, rows, input={"bam": {"bin_width": 1000}}) < 4000
