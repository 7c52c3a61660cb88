"""Each segment's call, and the one-probe candidates within it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from varsmooth.analysis.calling.baselines import Baselines
from varsmooth.analysis.calling.evidence import Evidence
from varsmooth.analysis.calling.regions import Piece
from varsmooth.analysis.calling.segmentation.intervals import edge_interval
from varsmooth.analysis.calling.segmentation.segments import Segmentation
from varsmooth.analysis.calling.settings import LEAST_SHIFT, CallSettings
from varsmooth.core.arrays import Flags, Floats

# An amplification or homozygous deletion goes further, and counts even if other strains have it.
_LARGEST_POLYMORPHISM = 1.5


@dataclass(frozen=True)
class Judge:
    values: Floats
    noise_sd: Floats
    distrusted: Flags  # by the panel
    segments: Segmentation
    evidence: Evidence
    baselines: Baselines
    settings: CallSettings

    def pieces(self, chrom: str, rows: slice) -> Iterator[Piece]:
        """The chromosome's segments, each cut round its focal candidates."""
        for index in range(*np.searchsorted(self.segments.edges, (rows.start, rows.stop))):
            host = self._segment(chrom, rows, index)
            first = host.first
            if host.size == 1:
                yield self._focal(replace(host, mean=host.baseline), first) or host
                continue
            outliers = first + np.flatnonzero(self.segments.outlier[first : host.stop])
            for focal in filter(None, (self._focal(host, probe) for probe in outliers.tolist())):
                if focal.first > first:
                    yield host.part(first, focal.first)
                yield focal
                first = focal.stop
            if host.stop > first:
                yield host.part(first, host.stop)

    def _segment(self, chrom: str, chromosome: slice, index: int) -> Piece:
        first, stop = self.segments.edges[index : index + 2].tolist()
        level, evidence = self.segments.level[index], self.evidence
        baseline, score = evidence.baseline[index], evidence.score[index]
        piece = Piece(chrom, first, stop, level, evidence.se[index], baseline, score)
        change = level - baseline
        supported = evidence.supported[index]
        called = change >= self.settings.gain or change <= self.settings.loss
        if piece.size == 1 or not supported or not (called or abs(change) >= LEAST_SHIFT):
            return piece
        firsts, stops = (
            (edge, edge) if edge == end else edge_interval(self.segments, self.noise_sd, at)
            for edge, end, at in (
                (first, chromosome.start, index),
                (stop, chromosome.stop, index + 1),
            )
        )
        call = "gain" if change > 0 else "loss"
        return replace(piece, call=call, shift=not called, firsts=firsts, stops=stops)

    def _focal(self, host: Piece, probe: int) -> Piece | None:
        """A probe counts if it departs as far from its segment as from an unchanged genome."""
        value, se, baseline = self.values[probe], self.noise_sd[probe], self.baselines.level[probe]
        departures = (value - host.mean, value - baseline)
        if all(one >= self.settings.focal_gain for one in departures):
            call = "focal-gain"
        elif all(one <= self.settings.focal_loss for one in departures):
            call = "focal-loss"
        else:
            return None
        noise = self.segments.noise
        expected_false = 2 * len(self.values) * noise.tail(np.abs(departures).min() / se)
        expected_false *= self._neighbour_p_value(host, probe, call)
        polymorphism = self.distrusted[probe] and abs(value - host.mean) < _LARGEST_POLYMORPHISM
        if expected_false > self.settings.max_false_focal or polymorphism:
            return None
        rows = slice(probe, probe + 1)
        score = noise.likelihood_ratio(self.values[rows], self.noise_sd[rows], value, host.mean)
        return Piece(host.chrom, probe, probe + 1, value, se, baseline, score, call)

    def _neighbour_p_value(self, host: Piece, probe: int, call: str) -> float:
        """The chance that a neighbour departs as far the same way; 1 if none passes the limit."""
        limit = self.settings.focal_gain if call == "focal-gain" else self.settings.focal_loss
        chances = [
            2 * self.segments.noise.tail((self.values[other] - host.mean) / self.noise_sd[other])
            for other in (probe - 1, probe + 1)
            if host.first <= other < host.stop and (self.values[other] - host.mean) / limit >= 1
        ]
        return min([1.0, *chances])
