"""Tables that have coordinates and numbers, but no probes' ratios."""

import numpy as np

from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import listed
from varsmooth.readers.columns.channels import NAME_CHANNELS
from varsmooth.readers.columns.ratios import CHOOSE
from varsmooth.readers.columns.spots import CoordinateColumns
from varsmooth.readers.text.numbers import lenient_numbers, sampled_numbers
from varsmooth.readers.text.table import TextTable
from varsmooth.readers.text.titles import USUAL_TITLES, says_depth, title_key

_SEGMENT_TITLES = {"segmean", "segmentmean", "segmedian", "segmedianlogr", "nmajor"}
_PROBE_COUNTS = (
    *("nummark", "nummarks", "nummarkers", "markers", "markercount", "nmarkers", "numprobes"),
    *("nprobes", "probes", "probecount", "datapoints", "numpointscopyratio", "numsnp", "nbins"),
)
_SEGMENTS = "this holds segments, as a SEG file does; give the probes' ratios that they came from"


def refuse_without_coordinates(table: TextTable) -> None:
    if {*_SEGMENT_TITLES, *_PROBE_COUNTS} & set(map(title_key, table.titles)):
        raise table.remarks.error(_SEGMENTS)
    first_column = set(map(title_key, table.cells[0][:20].to_pylist()))
    if all(first_column & set(USUAL_TITLES[role]) for role in ("chrom", "position")):
        raise table.remarks.error(
            "its titles run down the first column; transpose it, so that each probe has a row"
        )


def check_extents(columns: CoordinateColumns) -> None:
    """Segments differ much in length. With their numbers of probes beside them, it is certain."""
    table = columns.table
    if len(columns.bounds) < 2:
        return
    start, end = (lenient_numbers(table, column) for column in columns.bounds)
    lengths = (end - start)[end > start]
    if len(lengths) < 2 or np.ptp(np.quantile(lengths, [0.2, 0.8])) < 0.2 * np.median(lengths):
        return
    count = table.find(*_PROBE_COUNTS)
    probes = None if count is None else sampled_numbers(table, count)
    if probes is not None and probes.mean() >= 10:
        raise table.remarks.error(_SEGMENTS)
    if lengths.mean() > 5e6:
        table.remarks.warn(
            "its rows are long and unequal, as segments are; tests and calls hold only for the "
            "probes' ratios from before that step"
        )


def no_ratios(table: TextTable) -> VarsmoothError:
    free = [column for column in table.cells if column not in table.used]
    for column in free:
        table.take(column)  # names a formula with no stored value, if that is the cause
    if _SEGMENT_TITLES & set(map(title_key, table.titles)):
        return table.remarks.error(_SEGMENTS)
    titles = list(filter(says_depth, table.titles))
    samples = ((table.titles[column], sampled_numbers(table, column)) for column in free)
    titles = titles or [
        t for t, v in samples if v is not None and v.min() >= 0 and np.median(v) > 5
    ]
    if titles:
        return table.remarks.error(
            f"no column holds ratios, and {listed(titles)} may be read counts or intensities, "
            f"which need a reference; give BAM files and their control, or {NAME_CHANNELS}"
        )
    return table.remarks.error(
        f"no column of {listed(table.titles)} holds ratios (calls and allele frequencies will not "
        f"do); if some do, {CHOOSE}"
    )
