"""A strain's probes and segments as plain columns, which are quick to slice and to draw."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from varsmooth.core.arrays import Floats
from varsmooth.core.results.calls import Calls
from varsmooth.core.results.variance import SIGNIFICANT_Q

Columns = dict[str, np.ndarray]

# The columns `kind` and `flag` hold an index into these lists.
KINDS = ["neutral", "gain", "loss", "focal-gain", "focal-loss", "shift-gain", "shift-loss"]
FLAGS = ["ok", "unreliable", "polymorphic", "no-signal"]
INTERVALS = ("start_low", "start_high", "end_low", "end_high")
_COPIED = (
    "position",
    "mean",
    "noise_sd",
    "log_variance_fit",
    "log_variance_se",
    "t_smoothed",
    "t_total",
)


@dataclass(frozen=True)
class Profile:
    probes: Columns  # `segment` counts the segments of the whole strain
    segments: Columns

    @classmethod
    def of(
        cls, table: pd.DataFrame, calls: Calls, rival: float, lowess: Floats | None = None
    ) -> "Profile":
        """`rival` is another level that could be the unchanged one, or NaN."""
        segments = _segment_columns(calls, rival)
        level = calls.segments["mean"].mask(calls.segments["call"].str.startswith("focal"))
        segment = np.repeat(np.arange(len(level)), calls.segments["probes"])
        flags = table["panel_flag"].astype("category").cat.set_categories(FLAGS)
        probes = {name: table[name].to_numpy(float) for name in _COPIED} | {
            "log_variance": np.log(table["variance"].to_numpy(float)),
            "lowess": np.full(len(table), np.nan) if lowess is None else lowess,
            "significant": table["q_total"].to_numpy(float) < SIGNIFICANT_Q,
            "flag": np.maximum(flags.cat.codes.to_numpy(), 0),
            "segment": segment,
            "level": level.to_numpy(float)[segment],
            "kind": segments["kind"][segment],
        }
        return cls(probes, segments)

    def __getitem__(self, rows: slice) -> "Profile":
        first, last = self.probes["segment"][rows][[0, -1]]
        return Profile(
            {name: column[rows] for name, column in self.probes.items()},
            {name: column[first : last + 1] for name, column in self.segments.items()},
        )

    def moved(self, offsets: Floats) -> "Profile":
        """With each probe's offset added to its position and to its segment's ends."""
        by_segment = offsets[np.bincount(self.probes["segment"]).cumsum() - 1]
        ends = {side: self.segments[side] + by_segment for side in ("start", "end")}
        position = self.probes["position"] + offsets
        return Profile(self.probes | {"position": position}, self.segments | ends)

    def in_order(self) -> "Profile":
        """With the probes one unit apart."""
        sizes = np.bincount(self.probes["segment"])
        ends = {"start": sizes.cumsum() - sizes + 0.5, "end": sizes.cumsum() - 0.5}
        position = np.arange(sizes.sum()) + 0.5
        return Profile(self.probes | {"position": position}, self.segments | ends)


def _segment_columns(calls: Calls, rival: float) -> Columns:
    table = calls.segments
    columns = {name: table[name].to_numpy(float) for name in ("start", "end", "mean", "baseline")}
    kind = table["call"].astype(str)
    shift_call = table["shift"].map(calls.shifts.set_index("region")["call"].astype(str))
    kind = kind.mask(shift_call.notna(), "shift-" + shift_call.astype(str))
    baseline = columns["baseline"]
    return columns | _breakpoints(calls, kind) | {
        "kind": pd.Index(KINDS).get_indexer(kind).astype(np.int8),
        "expected": np.where(baseline == 0, np.nan, baseline),
        "rival": np.where(baseline == 0, rival, np.nan),
    }  # fmt: skip


def _breakpoints(calls: Calls, kind: pd.Series) -> Columns:
    """A change's intervals go to its outer segments, but for those at a chromosome's end."""
    table = calls.segments
    columns: Columns = {}
    for side, step in (("start", 1), ("end", -1)):
        inner = (table["chrom"] == table["chrom"].shift(step)) & ~kind.str.startswith("focal")
        low, high = np.zeros((2, len(table)))
        level = np.full(len(table), np.nan)
        for link, changes in (("region", calls.regions), ("shift", calls.shifts)):
            repeated = table[link].duplicated("first" if side == "start" else "last")
            outer = (inner & table[link].notna() & ~repeated).to_numpy()
            own = changes.set_index("region").loc[table[link][outer].astype(int)]
            low[outer], high[outer] = own[f"{side}_low"], own[f"{side}_high"]
            level[outer] = table["mean"][outer]
        columns |= {f"{side}_low": low, f"{side}_high": high, f"{side}_level": level}
    return columns
