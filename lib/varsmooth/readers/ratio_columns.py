"""Find a plain table's columns of ratios among its annotations, or explain why it has none."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from varsmooth.core.arrays import Floats
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import listed, quoted
from varsmooth.readers.channels import NAME_CHANNELS, REFERENCE_WORDS
from varsmooth.readers.column_headers import (
    GC_HEADERS,
    USUAL_HEADERS,
    header_key,
    header_words,
    says_depth,
    says_log_ratio,
    says_ratio,
    says_replicate,
)
from varsmooth.readers.numbers import lenient_numbers, sampled_numbers
from varsmooth.readers.roles import LARGEST_USUAL_RATIO, SCALE_WORDS, SET_SCALE, CoordinateColumns
from varsmooth.readers.samples import (
    confirm_replicates,
    header_family,
    of_this_strain,
    unclear_columns,
    warn_of_samples,
)
from varsmooth.readers.table import TextTable

_ANNOTATION_WORDS = {
    *("gc", "mappability", "map", "length", "size", "width", "tm", "weight", "depth", "coverage"),
    *("intensity", "signal", "background", "bg", "snr", "area", "baf", "freq", "percent"),
    *("sd", "std", "stddev", "stdev", "se", "sem", "var", "variance", "cv", "error", "err"),
    *("pvalue", "pval", "qvalue", "fdr", "score", "zscore", "quality", "flag", "flags", "status"),
    *("call", "state", "seg", "segment", "segmented", "smooth", "smoothed", "fitted", "trend"),
    *("wave", "bias", "residual", "mean", "median", "average", "avg", "min", "max", "count"),
    *("id", "index", "order", "pos", "position", "start", "end", "cm", "kb", "mb", "bp", "date"),
    *("gene", "band", "cytoband", "note", "notes", "comment", "unnamed", "hmm", "cbs", "rate"),
}
# These can also say what a ratio was measured from, or corrected for.
_MEASURE_WORDS = {"gc", "mappability", "map", "depth", "coverage", "count", "intensity", "signal"}
_COPY_NUMBER = ("cn", "copynumber")
_STAGE_WORDS = {"raw", "norm", "normalised", "normalized", "corrected", "adjusted", "centred"}
_ROLE_HEADERS = {header for headers in USUAL_HEADERS.values() for header in headers}
CHOOSE = "name the replicates in input.columns.ratios, or in the sheet's ratio_columns"


def ratio_columns(
    table: TextTable, stated: Sequence[str], strain: str, keys: str | None
) -> list[int]:
    """Return the columns of the strain's replicates.

    They are those `stated` in the settings, or else those that match the dialect's pattern `keys`,
    or else those whose headers or values are like ratios'.
    """
    if stated:
        wanted_by = "input.columns.ratios or the sheet's ratio_columns names"
        return list(dict.fromkeys(table.require(header, wanted_by) for header in stated))
    free = [column for column in table.cells if column not in table.used]
    if keys and (known := [c for c in free if re.fullmatch(keys, header_key(table.headers[c]))]):
        known = [c for c in known if not _is_annotation(table.headers[c])] or known
        own = of_this_strain(table.remarks, strain, [table.headers[c] for c in known], CHOOSE)
        if len(own) == len(known) > 1:  # such programs export a column for each sample
            warn_of_samples(table.remarks, [table.headers[column] for column in known], CHOOSE)
        columns = [known[index] for index in own]
    else:
        plain = [column for column in free if not _is_annotation(table.headers[column])]
        plain = _without_other_samples(table, plain, strain)
        if not (columns := _by_header(table, plain)):
            _refuse_an_unknown_ratio(table, free)
            columns = _by_value(table, plain)
        # Whole copy numbers are taken only to be refused with the scale to set.
        columns = columns or [c for c in plain if header_key(table.headers[c]) in _COPY_NUMBER]
    samples = (lenient_numbers(table, column) for column in columns)
    confirm_replicates(table.remarks, [table.headers[c] for c in columns], samples, CHOOSE)
    return columns


def _refuse_an_unknown_ratio(table: TextTable, free: list[int]) -> None:
    """Name a column, such as `depth.ratio`, that is a ratio by both its header and its values."""
    scales = {}
    for column in free:
        header, words = table.headers[column], set(header_words(table.headers[column]))
        is_statistic = words & _ANNOTATION_WORDS - _MEASURE_WORDS
        if says_ratio(header) and not is_statistic and header_key(header) not in GC_HEADERS:
            values = _fractions(table, column)
            # The ratio of two libraries' depths lies near the ratio of their sizes.
            if values is not None and 0.3 < np.median(values) < LARGEST_USUAL_RATIO:
                scales[header] = "ratio"
            elif _is_signed(values):
                scales[header] = "log2"
    of_the_test = [header for header in scales if REFERENCE_WORDS.isdisjoint(header_words(header))]
    for header in of_the_test or scales:
        others = f" (or one of {listed(of_the_test[1:])})" if of_the_test[1:] else ""
        raise table.remarks.error(
            f"no column has a known header for ratios, but {quoted(header)} seems to hold "
            f"{SCALE_WORDS[scales[header]]}; to use it{others}, name it in input.columns.ratios or "
            f"the sheet's ratio_columns, and set `scale: {scales[header]}` {SET_SCALE}"
        )


def has_ratios(table: TextTable) -> bool:
    """Tell whether any unused column has the header or the values of a ratio."""
    free = [column for column in table.cells if column not in table.used]
    return any(says_ratio(table.headers[c]) or _is_signed(_fractions(table, c)) for c in free)


def _without_other_samples(table: TextTable, free: list[int], strain: str) -> list[int]:
    """Drop the ratio columns of other samples, if some bear the strain's name.

    Only likely ratios are compared, so that the strain `tumour` does not take `tumour purity`.
    """
    named = [c for c in free if says_ratio(table.headers[c]) or says_replicate(table.headers[c])]
    values = {column: _fractions(table, column) for column in free}
    likely = [c for c in free if c in named or _is_signed(values[c])]
    likely = likely or [c for c in free if values[c] is not None]
    own = of_this_strain(table.remarks, strain, [table.headers[c] for c in likely], CHOOSE)
    others = set(likely) - {likely[index] for index in own}
    return [column for column in free if column not in others]


def _is_annotation(header: str) -> bool:
    key, words = header_key(header), header_words(header)
    if not key or key in _ROLE_HEADERS or key in _ANNOTATION_WORDS:
        return True
    # Cy3 alone is a channel's signal, but "log ratio Cy5/Cy3" is what it says.
    return not _ANNOTATION_WORDS.isdisjoint(words) or ("cy" in words and "ratio" not in words)


def _headers(table: TextTable, columns: list[int]) -> str:
    return listed(table.headers[column] for column in columns)


def _by_header(table: TextTable, free: list[int]) -> list[int]:
    headers = table.headers
    columns = [c for c in free if says_log_ratio(headers[c]) or says_replicate(headers[c])]
    columns = columns or [c for c in free if says_ratio(headers[c])]
    columns = [c for c in columns if "weighted" not in header_words(headers[c])] or columns
    families = {header_family(headers[column]) for column in columns}
    bases = {"log10" in header_key(headers[c]) for c in columns if says_log_ratio(headers[c])}
    stages = {frozenset(_STAGE_WORDS.intersection(header_words(headers[c]))) for c in columns}
    kinds = {(says_log_ratio(headers[c]), says_replicate(headers[c])) for c in columns}
    extended = any(
        a != b and (b.startswith(a) or b.endswith(a)) for a in families for b in families
    )
    grouped = len(families) < len(columns)  # as in wt_rep1, wt_rep2, mut_rep1
    mixed = extended or grouped or len(stages) > 1 or len(kinds) > 1
    if len(bases) > 1 or (len(families) > 1 and mixed):
        raise _unclear(table, columns)
    others = (c for c in free if c not in columns and _is_signed(_fractions(table, c)))
    if columns and (unused := _headers(table, list(others))):
        table.remarks.warn(f"{unused} could hold log ratios but is taken as annotation; {CHOOSE}")
    return columns


def _fractions(table: TextTable, column: int) -> Floats | None:
    """Return a sample of a column's values, if it holds numbers that are not all whole."""
    values = sampled_numbers(table, column)
    return values if values is not None and (values % 1).any() else None


def _is_signed(values: Floats | None) -> bool:
    if values is None:
        return False
    both_signs = min(np.mean(values < 0), np.mean(values > 0)) > 0.01
    return bool(both_signs and np.mean(abs(values) < 3) > 0.5)


def _by_value(table: TextTable, free: list[int]) -> list[int]:
    samples = {c: values for c in free if (values := _fractions(table, c)) is not None}
    families = defaultdict(list)
    for column in samples:
        families[header_family(table.headers[column])].append(column)
    signed = [group for group in families.values() if any(_is_signed(samples[c]) for c in group)]
    groups = signed or list(families.values())
    if len(groups) > 1 and not (signed and all(len(group) == 1 for group in groups)):
        raise _unclear(table, [column for group in groups for column in group])
    chosen = {header_family(table.headers[group[0]]) for group in groups}
    # A sibling that is constant or mistyped is still a replicate, and must be refused as one.
    siblings = [c for c in free if header_family(table.headers[c]) in chosen - {""}]
    columns = sorted({*siblings, *(column for group in groups for column in group)})
    # A, B and C are siblings, but a `p` or a `t` beside them is a statistic.
    keys = [header_key(table.headers[column]) for column in columns]
    letters = [ord(key) for key in keys if len(key) == 1 and key.isalpha()]
    if letters and (len(letters) < len(keys) or max(letters) - min(letters) >= len(keys)):
        raise _unclear(table, columns)
    plainly = len(groups) == 1 and all(_is_signed(samples[c]) and c in columns for c in samples)
    if columns and not plainly:
        table.remarks.warn(
            f"only their values mark {_headers(table, columns)} as replicates; to be sure, {CHOOSE}"
        )
    return columns


def _unclear(table: TextTable, columns: list[int]) -> VarsmoothError:
    return unclear_columns(table.remarks, [table.headers[column] for column in columns], CHOOSE)


_SEGMENT_HEADERS = {"segmean", "segmentmean", "segmedian", "segmedianlogr", "nmajor"}
_PROBE_COUNTS = (
    *("nummark", "nummarks", "nummarkers", "markers", "markercount", "nmarkers", "numprobes"),
    *("nprobes", "probes", "probecount", "datapoints", "numpointscopyratio", "numsnp", "nbins"),
)
_SEGMENTS = "this holds segments, as a SEG file does; give the probes' ratios that they came from"


def refuse_without_coordinates(table: TextTable) -> None:
    """Refuse a table that lacks coordinates because it holds segments or lies on its side."""
    if {*_SEGMENT_HEADERS, *_PROBE_COUNTS} & set(map(header_key, table.headers)):
        raise table.remarks.error(_SEGMENTS)
    first_column = set(map(header_key, table.cells[0][:20].to_pylist()))
    if all(first_column & set(USUAL_HEADERS[role]) for role in ("chrom", "position")):
        raise table.remarks.error(
            "its headers run down the first column; transpose it, so that each probe has a row"
        )


def check_extents(columns: CoordinateColumns) -> None:
    """Warn of rows whose lengths are like segments', and refuse them if they count probes too."""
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
    """Return the error for a table without ratios, saying what it seems to hold instead."""
    free = [column for column in table.cells if column not in table.used]
    for column in free:
        table.take(column)  # names a formula with no stored value, if that is the cause
    if _SEGMENT_HEADERS & set(map(header_key, table.headers)):
        return table.remarks.error(_SEGMENTS)
    headers = list(filter(says_depth, table.headers))
    samples = ((table.headers[column], sampled_numbers(table, column)) for column in free)
    headers = headers or [
        t for t, v in samples if v is not None and v.min() >= 0 and np.median(v) > 5
    ]
    if headers:
        return table.remarks.error(
            f"no column holds ratios, and {listed(headers)} may be read counts or intensities, "
            f"which need a reference; give BAM files and their control, or {NAME_CHANNELS}"
        )
    return table.remarks.error(
        f"no column of {listed(table.headers)} holds ratios (calls and allele frequencies will not "
        f"do); if some do, {CHOOSE}"
    )
