"""Each segment's call, checked against the replicates, and the one-probe candidates within it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from varsmooth.analysis.calling.baselines import Baselines
from varsmooth.analysis.calling.evidence import Evidence
from varsmooth.analysis.calling.regions import Gaps, Piece
from varsmooth.analysis.calling.segments import Segmentation
from varsmooth.analysis.calling.settings import LEAST_SHIFT, LONG_RUN, CallSettings
from varsmooth.analysis.robust import spread_about_zero, thinned
from varsmooth.core.arrays import Floats, Integers
from varsmooth.core.results import ReplicateSummary

# An amplification or homozygous deletion goes further, and counts even if other strains have it.
_LARGEST_POLYMORPHISM = 1.5
# The z that will do for a claim about a segment that was not picked out for it.
_PLAIN_Z = 3.0


@dataclass(frozen=True)
class Judge:
    summary: ReplicateSummary
    segments: Segmentation
    evidence: Evidence
    baselines: Baselines
    gaps: Gaps
    settings: CallSettings

    def pieces(self, chrom: str, rows: slice) -> Iterator[Piece]:
        """Yield the chromosome's segments, each cut round its focal candidates."""
        for index in range(*np.searchsorted(self.segments.edges, (rows.start, rows.stop))):
            for host in self._between_gaps(self._segment(chrom, rows, index)):
                first = host.first
                if host.size == 1:
                    alone = replace(host, mean=self._ratios[first], call="neutral", shift=False)
                    yield self._focal(replace(host, mean=host.baseline), first) or alone
                    continue
                far = self._far[slice(*np.searchsorted(self._far, (first, host.stop)))]
                for focal in filter(None, (self._focal(host, probe) for probe in far.tolist())):
                    if focal.first > first:
                        yield host.part(first, focal.first)
                    yield focal
                    first = focal.stop
                if host.stop > first:
                    yield host.part(first, host.stop)

    @cached_property
    def _ratios(self) -> Floats:
        return self.summary.probes["mean"].to_numpy()

    @cached_property
    def _far(self) -> Integers:
        """The probes that stand out from their segment, beyond a focal limit and the tails."""
        track, sizes = self.segments.track, self.segments.sizes
        departure = self.segments.values - np.repeat(self.segments.level, sizes)
        far = np.flatnonzero(self._beyond_focal_limit(departure))
        return far[np.abs(departure[far]) >= self._least_departure * track.noise_sd[far]]

    @cached_property
    def _least_departure(self) -> float:
        """The number of SDs that noise exceeds at `max_false_focal` probes of the strain."""
        chance = self.settings.max_false_focal / (2 * len(self._ratios))
        return self.segments.track.noise.exceeded_with(chance)

    def _beyond_focal_limit(self, change: Floats | float) -> Integers:
        """Return 1 for a change beyond `focal_gain`, -1 for one beyond `focal_loss`, or else 0."""
        gained = np.greater_equal(change, self.settings.focal_gain)
        return np.subtract(gained, np.less_equal(change, self.settings.focal_loss), dtype=np.int64)

    def _segment(self, chrom: str, chromosome: slice, index: int) -> Piece:
        segments, evidence = self.segments, self.evidence
        first, stop = segments.edges[index : index + 2].tolist()
        level, baseline = segments.level[index], evidence.baseline[index]
        piece = Piece(
            chrom, first, stop, level, evidence.se[index], baseline, evidence.score[index]
        )
        called = piece.change >= self.settings.gain or piece.change <= self.settings.loss
        is_large_enough = called or abs(piece.change) >= LEAST_SHIFT
        is_evident = evidence.supported[index] or self._is_clear(piece)
        if piece.size == 1 or not (is_large_enough and is_evident):
            return piece
        return replace(
            piece,
            call="gain" if piece.change > 0 else "loss",
            shift=not called,
            firsts=segments.edge_interval(index) if first > chromosome.start else (),
            stops=segments.edge_interval(index + 1) if stop < chromosome.stop else (),
            discordant=self._is_contradicted(piece),
        )

    def _is_clear(self, piece: Piece) -> bool:
        """Say whether a long or tall segment has its whole 95% interval beyond a call limit."""
        margin = 2 * piece.se
        is_beyond = not self.settings.loss - margin < piece.change < self.settings.gain + margin
        return is_beyond and bool(piece.size >= LONG_RUN or self._beyond_focal_limit(piece.change))

    def _between_gaps(self, piece: Piece) -> list[Piece]:
        """Cut a change wherever it would be carried across a long stretch without probes."""
        cuts = self.gaps.cuts(piece.first, piece.stop) if piece.call != "neutral" else []
        parts = []
        for first, stop in pairwise([piece.first, *cuts, piece.stop]):
            part = replace(
                piece.part(first, stop),
                firsts=piece.firsts if first == piece.first else (),
                stops=piece.stops if stop == piece.stop else (),
            )
            # A faint change may spill over a centromere by chance.
            stray = piece.shift and 10 * part.size < piece.size and part.score < _PLAIN_Z**2
            parts.append(replace(part, call="neutral", shift=False) if stray else part)
        return parts

    @cached_property
    def _deviations(self) -> list[tuple[Floats, float]]:
        """For each array: its deviations from the probes' means, and their SD."""
        table = self.summary.deviations
        columns = [] if table is None else [table[name].to_numpy() for name in table]
        return [(one, spread_about_zero(thinned(one, 20_000))) for one in columns]

    def _is_contradicted(self, piece: Piece) -> bool:
        """Say whether an array shows under half of the change, by more than its noise explains."""
        for deviations, sd in self._deviations:
            own = deviations[piece.first : piece.stop]
            own = own[~np.isnan(own)]
            shortfall = -np.sign(piece.change) * np.mean(own) if own.size else 0.0
            # Arrays saturate each in its own way, so one that passes a focal limit agrees.
            if 2 * shortfall > abs(piece.change) and not self._beyond_focal_limit(
                piece.change + float(np.mean(own))
            ):
                variance = sd**2 * self.segments.track.waves.of_mean(own.size) / own.size
                if shortfall**2 >= _PLAIN_Z**2 * variance or 4 * shortfall > 3 * abs(piece.change):
                    return True
        return False

    def _focal(self, host: Piece, probe: int) -> Piece | None:
        """Return a candidate if the probe is far from both its segment and an unchanged genome."""
        track, value = self.segments.track, self._ratios[probe]
        se, baseline = track.noise_sd[probe], self.baselines.level[probe]
        side = self._beyond_focal_limit(value - host.mean)
        if not side or side != self._beyond_focal_limit(value - baseline):
            return None
        departure = min(abs(value - host.mean), abs(value - baseline))
        if departure < self._least_departure * se or self._is_doubtful(probe, departure):
            return None
        call = "focal-gain" if side > 0 else "focal-loss"
        score = 2 * np.subtract(*track.noise.log_density(np.array([0, value - host.mean]) / se))
        return Piece(host.chrom, probe, probe + 1, value, se, baseline, score, call)

    def _is_doubtful(self, probe: int, departure: float) -> bool:
        """Say whether the panel distrusts the probe, or a replicate lacks its change."""
        probes, panel = self.summary.probes, self.summary.panel
        flag = panel.probes["flag"].iat[probe] if panel else None
        if flag in ("unreliable", "polymorphic") and departure < _LARGEST_POLYMORPHISM:
            return True
        # Of two replicates, the mean minus its standard error is exactly the lesser one.
        lesser = departure - np.sqrt(probes["variance"].iat[probe] / probes["n"].iat[probe])
        return bool(2 * lesser < min(departure, self.settings.focal_gain))
