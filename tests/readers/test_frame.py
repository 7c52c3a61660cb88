"""A DataFrame reads as its saved file does."""

import numpy as np
import pandas as pd
import pytest

from support.reading import PLACE, REPLICATES, assert_same, read, summary_frame, wide_frame
from varsmooth.core.errors import VarsmoothError
from varsmooth.readers.strain import read_frame
from varsmooth.settings.config import resolve_config

WIDE = wide_frame()
FORMS = {
    "as it is": WIDE,
    "named index": WIDE.set_index("probe"),
    "index and column": WIDE.set_index("probe", drop=False),
    "two levels": WIDE.set_index(["chrom", "position"]),
    "row names": WIDE.set_index("probe").rename_axis(None),
    "shuffled": WIDE.sample(frac=1, random_state=0),
    "categories": WIDE.astype({"chrom": "category", "position": float}),
    "nullable": WIDE.convert_dtypes(),
    "objects": WIDE.astype(object).assign(chrom=[1] * 20 + [2] * 20 + ["X"] * 20),
    "long": WIDE.melt(PLACE),
    "repeated titles": WIDE.set_axis([*PLACE, "log2", "log2", "log2"], axis=1),
    "numbered titles": WIDE.set_axis([*PLACE, 1, 2, 3], axis=1),
    "decimal commas": WIDE.assign(rep1=WIDE.rep1.astype(str).str.replace(".", ",")),
}


def of_frame(frame, **settings):
    return read_frame(frame, "NIH/3T3", resolve_config({"input": settings}, "test")["input"])


@pytest.mark.parametrize("form", FORMS)
def test_any_form_equals_the_file(saved, form):
    before = FORMS[form].copy()
    assert_same(of_frame(FORMS[form]), read(saved(WIDE)))
    pd.testing.assert_frame_equal(FORMS[form], before)


def test_summaries_and_missing_values(saved):
    frame = summary_frame()
    frame.loc[3, "mean"], frame.loc[5, "chrom"] = np.nan, None
    table = of_frame(frame)
    assert_same(table, read(saved(frame)))
    assert table.excluded.line.tolist() == ["4", "6"]


@pytest.mark.parametrize("mark", ["auto", "point", "comma"])
def test_every_digit_is_kept(mark):
    values = np.random.default_rng(0).normal(size=(60, 3)) * [1, 1e-7, 1]
    frame = WIDE.assign(rep1=values[:, 0], rep2=values[:, 2].astype(np.float32))
    frame["position"] = 1.001 + WIDE.index
    table = of_frame(frame.drop(columns="rep3"), position_unit="Mb", decimal_mark=mark)
    assert [a.log2_ratio.tolist() for a in table.arrays] == [
        frame[r].tolist() for r in REPLICATES[:2]
    ]
    assert table.probes.position[0] == 1_001_000


def test_errors_name_the_table_and_the_row():
    with pytest.raises(VarsmoothError, match=r"^the table of 'NIH/3T3': .*'oops' in row 2\b"):
        of_frame(WIDE.assign(rep1=[0.1, "oops", *WIDE.rep1[2:]]))
    with pytest.raises(VarsmoothError, match=r"^the table of 'NIH/3T3' \('rep1'\) and .*copy"):
        of_frame(WIDE.assign(rep2=WIDE.rep1))
    with pytest.raises(VarsmoothError, match="it is empty"):
        of_frame(WIDE[:0])
