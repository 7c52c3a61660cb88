"""How much evidence a change needs, learnt from the strain's own changes.

Suppose that a strain has k changes of about one height and length, and that there are m places
where such a change could lie. The prior odds of one at a given place are then k / m, and twice the
log posterior odds are the evidence (z², or twice a log likelihood ratio) minus 2 log(m / k). So a
busy genome needs less evidence than a quiet one, but only for changes like those that it has.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from varsmooth.core.arrays import Floats, Integers

# The log odds at which a change is as likely as not, allowing for its fitted height, and those
# at which it is reported.
LIKELY, CERTAIN = 1.0, 3.25
# Before seeing the strain, we expect a × length^b changes of a kind, and at most c. On real
# arrays, short runs are more often artefacts than their noise would suggest.
_EXPECTED = (0.004, 0.85, 0.4)
# Learning starts from this many changes of every kind, so that faint ones can be counted.
_FIRST_GUESS = 3.0
# Changes are of one kind if their heights, and their lengths, differ by about so many doublings.
_BANDWIDTHS = (0.6, 1.3)
# A breakpoint of a change that is barely visible is uncertain by about this share of its length.
_BLUR = 1 / 8
_CELLS = (np.arange(-6, 1.1, 0.25), np.arange(0, 20.1, 0.5))  # log2 of the height and the length
_SHAPE = tuple(map(len, _CELLS))
_KERNELS = [
    np.exp(-((np.subtract.outer(cells, cells) / width) ** 2) / 2)
    for cells, width in zip(_CELLS, _BANDWIDTHS, strict=True)
]


@dataclass(frozen=True)
class Prior:
    """The changes that a strain is expected to have."""

    penalty: float  # the setting; 2 gives the odds above, and more asks for more evidence
    probes: int
    others: Floats | float = 0.0  # for each cell, how many other changes resemble one in it

    def places(self, length: ArrayLike, *sides: ArrayLike) -> Floats:
        """Count the distinguishable places for a run of probes.

        Each of `sides` stands for a breakpoint that had to be searched for, and gives the number
        of probes that locate it.
        """
        places = np.divide(self.probes, length)
        for side in sides:
            places = places * np.divide(length, 1 + _BLUR * np.asarray(side))
        return places

    def needed(
        self, height: ArrayLike, length: ArrayLike, places: ArrayLike, odds: float
    ) -> Floats:
        """Return the evidence at which such a change reaches the given log odds."""
        others = np.broadcast_to(self.others, _SHAPE)[_cells(height, length)]
        expected = np.minimum(_EXPECTED[0] * np.power(length, _EXPECTED[1]), _EXPECTED[2])
        return self.penalty * (np.log(1 + places / (expected + others)) + odds)

    def first_guess(self) -> "Prior":
        return replace(self, others=_FIRST_GUESS)

    def learn(self, height: Floats, length: Integers, surplus: Floats, each: float = 1) -> "Prior":
        """Count changes by their probability, given the `surplus` of evidence over LIKELY.

        An item counts as `each` of a change. One change is taken off every count, so that none
        vouches for itself.
        """
        counts = np.zeros(_SHAPE)
        np.add.at(counts, _cells(height, length), each * expit(surplus / 2))
        return replace(self, others=np.maximum(_KERNELS[0] @ counts @ _KERNELS[1] - 1, 0))


def _cells(height: ArrayLike, length: ArrayLike) -> tuple[Integers, ...]:
    return tuple(
        np.searchsorted(np.exp2((cells[1:] + cells[:-1]) / 2), np.abs(values))
        for cells, values in zip(_CELLS, (height, length), strict=True)
    )
