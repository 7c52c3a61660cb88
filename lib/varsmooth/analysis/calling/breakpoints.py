"""Testing breakpoints against the waves and the heavy tails, and removing those that fail.

A change of copy number is sudden and a wave is not. So a breakpoint is tested on windows of every
width up to its two segments, against the noise at that width, and its best width counts.
"""

from dataclasses import dataclass

import numpy as np

from varsmooth.analysis.calling.prior import LIKELY, Prior
from varsmooth.analysis.calling.student import StudentNoise
from varsmooth.analysis.calling.waves import Series, Waves
from varsmooth.core.arrays import Flags, Floats, Integers

# The mean of more probes than this is near enough to normal to need no test against heavy tails.
SHORT_RUN = 32
# A step in a narrow window counts only so far as the whole segments bear it out.
_MOST_OVER_WHOLE = 1.5
# A bump counts as at most this many times the lower of its two sides.
_MOST_OVER_LESSER = 1.3


@dataclass(frozen=True)
class Track:
    """A genome's probes end to end, with the model of their noise."""

    values: Floats
    noise_sd: Floats
    no_signal: Flags
    ends: Integers  # the edges of the chromosomes
    series: Series  # of the values with their outliers drawn in
    noise: StudentNoise
    waves: Waves

    @property
    def sd(self) -> float:
        """The noise of a typical probe in `series`, without the waves."""
        return float(len(self.values) / self.series.weights[-1]) ** 0.5

    @property
    def typical_size(self) -> int:
        """The median size of a probe's chromosome, which many small contigs do not move."""
        sizes = np.sort(np.diff(self.ends))
        return int(sizes[np.searchsorted(np.cumsum(sizes), sizes.sum() / 2)])

    def prune(self, edges: Integers, prior: Prior) -> tuple[Integers, Floats]:
        """Remove edges, the weakest first, until all are likely.

        Return those that are left, and by how much the evidence for each exceeds what it needs.
        """
        surplus, stale = np.full(len(edges), np.inf), np.full(len(edges), True)
        inner = ~np.isin(edges, self.ends)
        while True:
            which = np.flatnonzero(stale & inner)
            surplus[which] = self._surplus(edges, inner, which, prior)
            # An edge depends on two edges either side, so those further apart can go at once.
            remove = (_around(surplus, np.inf).argmin(axis=0) == 2) & (surplus < 0)
            if not remove.any():
                return edges, surplus
            stale = _around(remove, False).sum(axis=0) > 0
            edges, inner, surplus, stale = (one[~remove] for one in (edges, inner, surplus, stale))

    def kinds(self, edges: Integers, which: Integers) -> tuple[Floats, Integers]:
        """Return the height of each of these steps, and the length of its shorter side."""
        before, at, after = edges[which - 1], edges[which], edges[which + 1]
        return self.series.step(before, at, after)[0], np.minimum(at - before, after - at)

    def _surplus(self, edges: Integers, inner: Flags, which: Integers, prior: Prior) -> Floats:
        """Return each edge's evidence beyond LIKELY: as a step, or as a side of a bump."""
        sizes = np.diff(edges)
        height, length = self.kinds(edges, which)
        # A run of probes without signal is no outlier, and was not picked out of the noise.
        around = np.take(self.no_signal, edges[which] + np.arange(-2, 2)[:, None], mode="clip")
        empty = (around[:2].all(axis=0) | around[2:].all(axis=0)) & (length > 1)
        tails = np.where(empty, np.inf, self._beyond_tails(edges, which))

        def surplus(squares: Floats, places: Floats) -> Floats:
            places = np.where(empty, 1, places)
            return np.minimum(squares, tails) - prior.needed(height, length, places, LIKELY)

        squares, width = self.step_squares(edges, which)
        alone = surplus(squares, prior.places(width, width))
        beside = np.union1d(which - 1, which)
        enclosed = beside[inner[beside] & inner[beside + 1]]
        bump, places = np.zeros(len(sizes)), np.full(len(sizes), float(prior.probes))
        bump[enclosed] = self.bump_squares(edges, enclosed)
        sides = (np.minimum(sizes[enclosed], sizes[enclosed + side]) for side in (-1, 1))
        places[enclosed] = prior.places(sizes[enclosed], *sides)
        as_side = (surplus(bump[at], places[at]) for at in (which - 1, which))
        # The small term makes the weaker side of a weak bump go first.
        return np.maximum(alone, np.maximum(*as_side) + 1e-6 * np.minimum(alone, 0))

    def _beyond_tails(self, edges: Integers, which: Integers) -> Floats:
        """Return the likelihood ratio under the t of the short segments beside each edge.

        Each is tested against the level across the edge. A lone probe is always an outlier.
        """
        own, other = np.append(which - 1, which), np.append(which, which - 1)
        sizes = edges[own + 1] - edges[own]
        ratio = np.where(sizes > 1, np.inf, -np.inf)
        short = np.flatnonzero((sizes > 1) & (sizes <= SHORT_RUN))
        starts, sizes = np.cumsum(sizes[short]) - sizes[short], sizes[short]
        rows = np.arange(sizes.sum()) + np.repeat(edges[own[short]] - starts, sizes)
        at_own, at_other = (
            self.log_density(rows, np.repeat(self.series.mean(edges[at], edges[at + 1])[0], sizes))
            for at in (own[short], other[short])
        )
        ratio[short] = 2 * np.add.reduceat(at_own - at_other, starts)
        # Probes between a short change and the chromosome's end need no evidence for being normal.
        level = np.abs(self.series.mean(edges[:-1], edges[1:])[0])
        is_at_end = np.isin(edges[own], self.ends) | np.isin(edges[own + 1], self.ends)
        is_beside_short = np.diff(edges)[other] <= SHORT_RUN
        ratio[is_at_end & is_beside_short & (2 * level[own] < level[other])] = np.inf
        return np.minimum(*ratio.reshape(2, -1))

    def log_density(self, rows: Integers | slice, level: Floats) -> Floats:
        """Return the log density of each of these probes under the t about `level`."""
        return self.noise.log_density((self.values[rows] - level) / self.noise_sd[rows])

    def step_squares(self, edges: Integers, which: Integers) -> tuple[Floats, Integers]:
        """Return z² of the steps at `edges[which]` at their best width, and that width."""
        at = edges[which]
        left, right = _windows(at - edges[which - 1], edges[which + 1] - at)
        step, variance = self.series.step(at - left, at, at + right)
        inflation = self.waves.of_step(left, right)
        squares = _borne_out(step) ** 2 / (variance * inflation)
        best = squares.argmax(axis=0), np.arange(len(which))
        return squares[best], np.minimum(left, right)[best]

    def bump_squares(self, edges: Integers, which: Integers) -> Floats:
        """Return z² of segments against both flanks at their best width; 0 unless beyond both."""
        first, stop = edges[which], edges[which + 1]
        left, right = _windows(first - edges[which - 1], edges[which + 2] - stop)
        level, variance = self.series.mean(first, stop)
        before, after = self.series.mean(first - left, first), self.series.mean(stop, stop + right)
        rise, fall = _borne_out(level - before[0]), _borne_out(level - after[0])
        height = np.minimum((rise + fall) / 2, _MOST_OVER_LESSER * np.minimum(rise, fall))
        variance = variance + (before[1] + after[1]) / 4
        inflation = self.waves.of_bump(stop - first, 2 * left * right // (left + right))
        beyond_both = (level - before[0][-1]) * (level - after[0][-1]) > 0
        return np.where(beyond_both, (height**2 / (variance * inflation)).max(axis=0), 0.0)


def _around(values: np.ndarray, beyond: float) -> np.ndarray:
    """Stack each value with its two neighbours on either side."""
    padded = np.concatenate([[beyond] * 2, values, [beyond] * 2])
    return np.array([padded[shift : shift + len(values)] for shift in range(5)])


def _windows(left: Integers, right: Integers) -> tuple[Integers, Integers]:
    """Return a row for each width 1, 2, 4, ..., cut to the probes available on each side."""
    longest = max(left.max(initial=1), right.max(initial=1))
    widths = 2 ** np.arange(int(longest - 1).bit_length() + 1)[:, None]
    return np.minimum(widths, left), np.minimum(widths, right)


def _borne_out(step: Floats) -> Floats:
    """Limit the step at each width by the last row, which is that of the whole segments."""
    return np.clip(step * np.sign(step[-1]), 0, _MOST_OVER_WHOLE * np.abs(step[-1]))
