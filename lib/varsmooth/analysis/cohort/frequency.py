"""How many strains have a gain or a loss, base by base."""

import numpy as np
import pandas as pd

from varsmooth.core.arrays import Integers
from varsmooth.core.results.annotation import LOW_LEVEL

_CALLS = {
    "gain": "gain",
    "loss": "loss",
    "low_level_gain": f"{LOW_LEVEL}gain",
    "low_level_loss": f"{LOW_LEVEL}loss",
}
_TYPES = {"chrom": "str", **dict.fromkeys(["start", "end", "judged", *_CALLS], "int64")}
# A strain is judged this many probe spacings beyond its last probe. Otherwise the one strain that
# has a chromosome's outermost probe would be a whole cohort there.
_MARGIN = 5


def change_frequency(segments: pd.DataFrame) -> pd.DataFrame:
    """Stretches within which the numbers stay the same. One-probe candidates do not count."""
    runs, spans = runs_of(segments, segments["call"]), _judged_spans(segments)
    # With the chromosomes laid end to end, one count serves them all.
    stride = int(segments["end"].to_numpy().max(initial=0)) + 2
    runs, spans = _end_to_end(runs, stride), _end_to_end(spans, stride)
    edges = np.unique(np.r_[spans["start"], spans["end"] + 1, runs["start"], runs["end"] + 1])
    counts = {name: depth(runs[runs["label"] == call], edges) for name, call in _CALLS.items()}
    table = pd.DataFrame({"edge": edges, "judged": depth(spans, edges), **counts})
    table = table[table.drop(columns="edge").diff().ne(0).any(axis=1)]
    code, start = np.divmod(table["edge"].to_numpy(), stride)
    chrom = segments["chrom"].cat.categories[code]
    table = table.assign(chrom=chrom, start=start, end=np.roll(start, -1) - 1)
    return table.loc[table["judged"] > 0, list(_TYPES)].astype(_TYPES).reset_index(drop=True)


def runs_of(segments: pd.DataFrame, label: pd.Series) -> pd.DataFrame:
    """strain chrom start end label: each strain's neighbouring segments with one label, joined."""
    kept = segments.assign(label=label.fillna(""))[
        ~segments["call"].str.startswith("focal", na=False)
    ]
    same = kept[["strain", "chrom", "label"]]
    run = (same != same.shift()).any(axis=1).cumsum()
    first = dict.fromkeys(same.columns, "first")
    runs = kept.groupby(run).agg({**first, "start": "min", "end": "max"})
    # Overlapping probes make neighbours overlap, and a strain must count once.
    along = [runs["strain"], runs["chrom"]]
    reached = (
        runs["end"].groupby(along, observed=True).cummax().groupby(along, observed=True).shift()
    )
    runs["start"] = np.fmax(runs["start"], reached + 1).astype("int64")
    return runs[runs["start"] <= runs["end"]].reset_index(drop=True)


def depth(intervals: pd.DataFrame, positions: Integers) -> Integers:
    """How many of the intervals hold each position."""
    start, end = (np.sort(intervals[name].to_numpy()) for name in ("start", "end"))
    return np.searchsorted(start, positions, "right") - np.searchsorted(end, positions)


def _judged_spans(segments: pd.DataFrame) -> pd.DataFrame:
    """Return each strain's runs of tested segments, with a margin at the ends of chromosomes."""
    tested = segments["call"].notna()
    runs = runs_of(segments.assign(call=""), tested)
    spans = runs[runs["label"].astype(bool)]
    reach = segments.groupby(["strain", "chrom"], observed=True)
    reach = reach.agg({"start": "min", "end": "max", "probes": "sum"})
    own = reach.reindex(pd.MultiIndex.from_frame(spans[["strain", "chrom"]])).set_axis(spans.index)
    margin = _MARGIN * (own["end"] - own["start"]) // own["probes"]
    anyones = spans.groupby("chrom", observed=True)
    start = spans["start"] - margin * (spans["start"] == own["start"])
    end = spans["end"] + margin * (spans["end"] == own["end"])
    return spans.assign(
        start=np.maximum(start, anyones["start"].transform("min")),
        end=np.minimum(end, anyones["end"].transform("max")),
    )


def _end_to_end(table: pd.DataFrame, stride: int) -> pd.DataFrame:
    origin = stride * table["chrom"].cat.codes.to_numpy(np.int64)
    return table.assign(start=table["start"] + origin, end=table["end"] + origin)
