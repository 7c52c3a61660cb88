"""The settings that decide what counts as a change."""

from collections.abc import Sequence
from dataclasses import dataclass

# One copy in about 4% of the cells. Dye and GC effects move whole chromosomes by as much.
LEAST_SHIFT = 0.03
# So many probes in a row are no outliers, and are reported whenever they have clearly changed.
LONG_RUN = 15


@dataclass(frozen=True)
class CallSettings:
    """The `calls` section of the config."""

    gain: float
    loss: float
    focal_gain: float
    focal_loss: float
    max_false_focal: float
    penalty: float
    response: float
    pseudoautosomal: Sequence[Sequence[int]]
