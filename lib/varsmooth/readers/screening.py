"""Reduce a file's rows to mapped probes and log2 ratios, and list each row that is left out."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.chromosomes import chromosome_key
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import counted, listed, quoted
from varsmooth.core.probe_table import EXCLUDED_COLUMNS, ArrayData
from varsmooth.readers.chromosome_names import Coordinates
from varsmooth.readers.dialects import Assembly
from varsmooth.readers.options import Remarks
from varsmooth.readers.positions import Located
from varsmooth.readers.roles import RatioSeries, Spots
from varsmooth.readers.scales import (
    LINEAR_NORMAL,
    check_values,
    refuse_extremes,
    to_log2,
    warn_if_uncentred,
    warn_of_missing_codes,
)
from varsmooth.readers.zero_runs import deleted


@dataclass(frozen=True)
class MappedFile:
    """A file's mapped rows. Its arrays are unsorted, and their `probe_index` counts these rows."""

    remarks: Remarks
    dye_swap: bool | None
    probes: pa.Array | None
    coordinates: Coordinates
    annotations: dict[str, Floats]
    gc: Floats | None
    assembly: Assembly
    arrays: tuple[ArrayData, ...]
    excluded: pd.DataFrame


def screen(located: Located) -> MappedFile:
    """Return the usable rows of a located file, with each array in log2 units."""
    spots, loci, remarks = located.spots, located.coordinates, located.spots.remarks
    if remarks.problems:
        raise VarsmoothError(remarks.problems[0])
    unmapped = spots.not_probes | _unmapped(loci)
    mapped = ~_any(unmapped, len(spots.lines))
    if not mapped.any():
        counts = [f"{why}: {rows.sum():,}" for why, rows in unmapped.items() if rows.any()]
        raise remarks.error(f"no row has a position on a chromosome ({'; '.join(counts)})")
    _warn_if_few_mapped(remarks, mapped, ~_any(spots.not_probes, len(mapped)))
    good = mapped & ~_any(spots.flagged, len(mapped))
    series = _checked_series(located, good)
    logs, steps = zip(*(_in_log2(located, one) for one in series), strict=True)
    flagged = spots.flagged | _without_coverage(spots, logs[0], good)
    good &= ~_any(flagged, len(good))
    arrays = [_array(spots, one, step, mapped, good) for one, step in zip(logs, steps, strict=True)]
    measured = np.zeros(len(mapped), dtype=bool)
    for array in arrays:
        measured[array.probe_index] = True
    linear = any(one.scale in LINEAR_NORMAL for one in series)
    reasons = unmapped | flagged | {"no value" + " above 0" * linear: ~measured}
    arrays, rows = _filled(remarks, arrays), _chosen(mapped)
    if not mapped.all():
        row_number = np.cumsum(mapped) - 1
        arrays = [replace(array, probe_index=row_number[array.probe_index]) for array in arrays]
    return MappedFile(
        remarks,
        spots.dye_swap,
        spots.probes if spots.probes is None or mapped.all() else spots.probes.filter(mapped),
        loci.take(rows),
        {name: np.where(good, values, np.nan)[rows] for name, values in spots.annotations.items()},
        None if spots.gc is None else spots.gc[rows],
        spots.assembly,
        tuple(arrays),
        _excluded(remarks, spots, loci, reasons),
    )


def _checked_series(located: Located, good: Flags) -> list[RatioSeries]:
    spots = located.spots
    series = [_only(one, good) for one in spots.series]
    if spots.dialect.free_form:
        warn_of_missing_codes(spots.remarks, series)
    check_values(spots.remarks, series, located.coordinates)
    warn_if_uncentred(spots.remarks, series)
    return series


def _chosen(rows: Flags) -> Integers | slice:
    """Turn a mask into an index, which copies nothing if all rows are chosen."""
    return slice(None) if rows.all() else np.flatnonzero(rows)


def _any(reasons: dict[str, Flags], rows: int) -> Flags:
    return np.logical_or.reduce([np.zeros(rows, dtype=bool), *reasons.values()])


def _unmapped(loci: Coordinates) -> dict[str, Flags]:
    listed_keys = set(map(chromosome_key, loci.unmapped))
    is_listed = np.array([*(chromosome_key(name) in listed_keys for name in loci.chrom_names), 0])
    return {
        "no chromosome": loci.chrom_index < 0,
        "on an unmapped chromosome": is_listed[loci.chrom_index] > 0,
        "no position": np.isnan(loci.start),
    }


def _warn_if_few_mapped(remarks: Remarks, mapped: Flags, is_probe: Flags) -> None:
    if 2 * mapped.sum() < is_probe.sum():
        remarks.warn(
            f"only {mapped.sum():,} of {counted(int(is_probe.sum()), 'row')} have a position on a "
            "chromosome; each needs its own chromosome and position, so fill any merged cells"
        )


def _only(series: RatioSeries, good: Flags) -> RatioSeries:
    """Blank the values of the rows that are not good, so that they sway no check."""
    ours = good if series.rows is None else good[series.rows]
    return series if ours.all() else replace(series, values=np.where(ours, series.values, np.nan))


def _in_log2(located: Located, series: RatioSeries) -> tuple[RatioSeries, float]:
    """Return the series in log2 units, and its rounding step. A deletion's zeros become -inf."""
    spots, rows = located.spots, slice(None) if series.rows is None else series.rows
    zero = series.values == (0 if series.scale in LINEAR_NORMAL else -np.inf)
    with np.errstate(over="ignore", invalid="ignore"):  # refused on the next line
        series, step = to_log2(spots.remarks, series)
    refuse_extremes(spots.remarks, series, spots.lines[rows])
    # Upside down, it is the reference that has no signal.
    if not zero.any() or series.inverted != bool(spots.dye_swap):
        return series, step
    lost = deleted(series.values, zero, located.coordinates.take(rows), spots.remarks)
    if series.n is not None and series.sd is not None:
        series = replace(
            series, n=np.where(lost, 1, series.n), sd=np.where(lost, np.nan, series.sd)
        )
    return replace(series, values=np.where(lost, -np.inf, series.values)), step


def _without_coverage(spots: Spots, logs: RatioSeries, good: Flags) -> dict[str, Flags]:
    """Flag the empty bins that are no deletion, in a format that has a code for them."""
    if spots.dialect.log_zero_below is None or len(spots.series) > 1 or logs.rows is not None:
        return {}
    empty = good & (spots.series[0].values == -np.inf) & np.isnan(logs.values)
    return {"no coverage": empty | spots.flagged.get("no coverage", False)}


def _array(spots: Spots, series: RatioSeries, step: float, mapped: Flags, good: Flags) -> ArrayData:
    rows = np.arange(len(good)) if series.rows is None else series.rows
    has_value = ~np.isnan(series.values)
    kept, own = _chosen(has_value), slice(None) if series.rows is None else series.rows
    values = series.values[kept]
    slide = [None] * 2 if spots.slide is None else [at[rows[kept]] for at in spots.slide]
    return ArrayData(
        name=series.name,
        file=spots.remarks.label,
        probe_index=rows[kept],
        # Adding 0 turns -0 into 0, which would otherwise sort by the order of the rows.
        log2_ratio=(-values if series.inverted != bool(spots.dye_swap) else values) + 0.0,
        n=None if series.n is None else series.n[kept].astype(np.int64),
        sd=None if series.sd is None else series.sd[kept],
        step=step,
        missing=int((good[own] & ~has_value).sum()),
        flagged=int((mapped & ~good)[own].sum()),
        intensity=None if series.intensity is None else series.intensity[kept],
        slide_row=slide[0],
        slide_column=slide[1],
    )


def _filled(remarks: Remarks, arrays: list[ArrayData]) -> list[ArrayData]:
    empty = [array.name for array in arrays if not len(array.log2_ratio)]
    if len(empty) == len(arrays):
        raise remarks.error(f"no mapped probe has a usable value in {listed(empty)}")
    if empty:
        remarks.warn(f"{listed(empty)} has no usable value and is left out")
    for array in arrays:
        if array.missing and len(arrays) > 1:
            remarks.note(f"{quoted(array.name)} lacks {counted(array.missing, 'value')}")
    return [array for array in arrays if len(array.log2_ratio)]


def _excluded(
    remarks: Remarks, spots: Spots, loci: Coordinates, reasons: dict[str, Flags]
) -> pd.DataFrame:
    """List each row that is left out, with the first reason that applies."""
    rows = np.flatnonzero(_any(reasons, len(spots.lines)))
    first = np.argmax([applies[rows] for applies in reasons.values()], axis=0)
    chrom, lines = loci.chrom_index[rows], spots.lines[rows]
    middle = np.floor((loci.start[rows] + loci.end[rows]) / 2)
    columns = (
        pa.repeat(remarks.label, len(rows)),
        pa.array(lines, mask=lines == 0),
        pa.nulls(len(rows)) if spots.probes is None else spots.probes.take(rows),
        pa.array(loci.chrom_names, pa.string()).take(pa.array(chrom, mask=chrom < 0)),
        pa.array(middle, from_pandas=True).cast(pa.int64()),
        pa.array(list(reasons)).take(first),
    )
    table = pa.table([pc.cast(c, pa.large_string()) for c in columns], names=EXCLUDED_COLUMNS)
    skipped = [
        {"file": label, "line": str(line), "reason": reason}
        for label, line, reason in remarks.skipped
    ]
    table = pa.concat_tables([table, pa.Table.from_pylist(skipped, table.schema)])
    _note_exclusions(remarks, len(spots.lines) - len(rows), table["reason"])
    return table.to_pandas()


def _note_exclusions(remarks: Remarks, kept: int, reasons: pa.ChunkedArray) -> None:
    counts = {entry["values"]: entry["counts"] for entry in pc.value_counts(reasons).to_pylist()}
    ranked = sorted(counts.items(), key=lambda entry: (-entry[1], entry[0]))
    details = "; ".join(f"{reason}: {count:,}" for reason, count in ranked)
    left_out = f"{len(reasons):,} left out ({details})" if details else "none left out"
    remarks.note(f"{counted(kept, 'row')} kept, {left_out}")
