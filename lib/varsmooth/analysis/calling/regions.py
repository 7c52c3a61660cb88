"""The table of segments, and the tables of the changes that they add up to."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from varsmooth.analysis.calling.baselines import Baselines
from varsmooth.analysis.calling.settings import CallSettings
from varsmooth.analysis.robust import thinned
from varsmooth.core.probe_table import chromosome_rows

_SHARED_TYPES = {
    "chrom": "str",
    **dict.fromkeys(["start", "end", "probes"], "int64"),
    **dict.fromkeys(["mean", "se"], "float64"),
    "call": "str",
    "baseline": "float64",
}
_SEGMENT_TYPES = {**_SHARED_TYPES, "region": "Int64", "shift": "Int64", "relative": "bool"}
_REGION_TYPES = {
    "region": "int64",
    **_SHARED_TYPES,
    "score": "float64",
    "confidence": "str",
    "whole_chromosome": "bool",
    "cell_fraction": "float64",
    **dict.fromkeys(["start_low", "start_high", "end_low", "end_high"], "int64"),
    "relative": "bool",
}
# End probes often misbehave, so a whole-chromosome change need not reach every one.
_WHOLE_CHROMOSOME_SHARE = 0.95
_HIGH_CONFIDENCE_PENALTIES = 4
# A stretch without probes is a gap if it exceeds both this many bp and this many usual steps.
LEAST_GAP, GAP_STEPS = 2_000_000, 10


class Gaps:
    """Long stretches without probes.

    A change is carried across one only if the probes that show it cover at least half as much
    on each side. That holds for a trisomy and its centromere, but not for two genes of a panel.
    """

    def __init__(self, probes: pd.DataFrame) -> None:
        steps = np.maximum(probes["start"].to_numpy()[1:] - probes["end"].to_numpy()[:-1], 0)
        within = steps[np.diff(probes["chrom"].cat.codes.to_numpy()) == 0]
        usual = np.median(thinned(within, 20_000)) if len(within) else 0
        self._after = np.flatnonzero(steps > max(LEAST_GAP, GAP_STEPS * usual)) + 1
        self._lengths, self._position = steps[self._after - 1], probes["position"].to_numpy()

    def cuts(self, first: int, stop: int) -> list[int]:
        """Return the probes of a change that follow a gap which it cannot be carried across."""
        within = slice(*np.searchsorted(self._after, (first + 1, stop)))
        after, lengths = self._after[within], self._lengths[within]
        spans = self._position[np.append(after, stop) - 1] - self._position[np.append(first, after)]
        before = np.cumsum(spans)[:-1]
        cuts: list[int] = after[2 * np.minimum(before, spans.sum() - before) < lengths].tolist()
        return cuts


@dataclass(frozen=True)
class Piece:
    """Probes `first` to `stop` - 1 of a strain, at one level and with one call."""

    chrom: str
    first: int
    stop: int
    mean: float
    se: float
    baseline: float
    score: float
    call: str = "neutral"
    shift: bool = False  # the gain or loss is short of its threshold
    firsts: tuple[int, ...] = ()  # what else `first` and `stop` could be, at the extremes
    stops: tuple[int, ...] = ()
    discordant: bool = False  # one of the arrays lacks the change

    @property
    def size(self) -> int:
        return self.stop - self.first

    @property
    def change(self) -> float:
        return self.mean - self.baseline

    @property
    def focal(self) -> bool:
        return self.call.startswith("focal")

    def part(self, first: int, stop: int) -> "Piece":
        """Return some of the probes, with the whole's level and their share of its score."""
        return replace(self, first=first, stop=stop, score=self.score * (stop - first) / self.size)


def tabulate(
    pieces: list[Piece],
    probes: pd.DataFrame,
    baselines: Baselines,
    settings: CallSettings,
    gaps: Gaps,
    penalty: float,
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Return the tables of segments, regions and shifts."""
    start, end = probes["start"].to_numpy(), probes["end"].to_numpy()
    chromosomes = chromosome_rows(probes)

    def row(piece: Piece, call: str) -> list[object]:
        rows = slice(piece.first, piece.stop)
        extent = [piece.chrom, start[rows].min(), end[rows].max(), piece.size]
        return [*extent, piece.mean, piece.se, call, piece.baseline]

    def change_row(number: int, piece: Piece) -> list[object]:
        rows = chromosomes[piece.chrom]
        whole = piece.size >= _WHOLE_CHROMOSOME_SHARE * (rows.stop - rows.start) and not piece.focal
        fraction = baselines.cell_fraction(piece.change, slice(piece.first, piece.stop))
        verdict = [piece.score, _confidence(piece, penalty), whole, fraction]
        limits = _limits(piece, start, end, rows)
        return [number, *row(piece, piece.call), *verdict, *limits, baselines.relative[piece.first]]

    groups = _group(pieces, gaps, min(settings.gain, -settings.loss))
    numbers, tables = [], []
    for shift in (False, True):
        chosen = list(enumerate((group for group in groups if group[0].shift == shift), 1))
        numbers.append({piece.first: number for number, group in chosen for piece in group})
        changes = [change_row(number, _merge(group)) for number, group in chosen]
        tables.append(_table(changes, _REGION_TYPES))
    segments = [
        row(piece, "neutral" if piece.shift else piece.call)
        + [number.get(piece.first) for number in numbers]
        + [baselines.relative[piece.first]]
        for piece in pieces
    ]
    return _table(segments, _SEGMENT_TYPES), tables[0], tables[1]


def _table(rows: list[list[object]], types: dict[str, str]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def _limits(piece: Piece, start: np.ndarray, end: np.ndarray, chromosome: slice) -> list[int]:
    """Return the intervals of both breakpoints in bp. Each lies between two probes' middles."""

    def middle(probe: int) -> int:
        return int(start[probe] + end[probe]) // 2

    rows = slice(piece.first, piece.stop)
    begin, finish = int(start[rows].min()), int(end[rows].max())
    # A focal candidate can cut the last probe off a segment that runs to the chromosome's end.
    inner = (chromosome.start + 1, chromosome.stop - 1)
    firsts = np.clip([piece.first, *piece.firsts], *inner)
    stops = np.clip([piece.stop, *piece.stops], *inner)
    begins, finishes = [begin], [finish]
    if piece.first > chromosome.start:
        begins += [middle(min(firsts) - 1) + 1, middle(max(firsts))]
    if piece.stop < chromosome.stop:
        finishes += [middle(min(stops) - 1), middle(max(stops)) - 1]
    # Each interval takes the other breakpoint as known. Where they overlap, they meet halfway.
    halfway = int(np.clip((max(begins) + min(finishes)) // 2, begin, finish))
    return [min(begins), min(max(begins), halfway), max(min(finishes), halfway), max(finishes)]


def _group(pieces: list[Piece], gaps: Gaps, step: float) -> list[list[Piece]]:
    """Join neighbours with one call into changes, unless their levels are `step` apart."""
    groups: list[list[Piece]] = []
    running: list[Piece] = []
    for piece in pieces:
        if piece.focal:
            groups.append([piece])
        elif piece.call == "neutral":
            running = []
        elif running and _continues(running, piece, gaps, step):
            running.append(piece)
        else:
            running = [piece]
            groups.append(running)
    return groups


def _continues(group: list[Piece], piece: Piece, gaps: Gaps, step: float) -> bool:
    if max(gaps.cuts(group[0].first, piece.stop), default=0) >= group[-1].stop:
        return False
    kinds = {
        (one.chrom, one.call, one.shift, one.baseline, one.discordant) for one in (group[-1], piece)
    }
    return len(kinds) == 1 and abs(_merge(group).mean - piece.mean) < step


def _merge(group: list[Piece]) -> Piece:
    # The parts of one segment repeat its mean and se, and share one error.
    sizes: dict[tuple[float, float], int] = {}
    for piece in group:
        sizes[piece.mean, piece.se] = sizes.get((piece.mean, piece.se), 0) + piece.size
    (mean, se), share = np.array(list(sizes)).T, np.array([*sizes.values()]) / sum(sizes.values())
    return replace(
        group[0],
        stop=group[-1].stop,
        stops=group[-1].stops,
        mean=float(share @ mean),
        se=float(np.linalg.norm(share * se)),
        score=sum(piece.score for piece in group),
    )


def _confidence(change: Piece, penalty: float) -> str:
    if change.focal:
        return "candidate"
    if change.discordant:
        return "discordant"
    return "high" if change.score >= _HIGH_CONFIDENCE_PENALTIES * penalty else "moderate"
