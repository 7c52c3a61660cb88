"""Matching probes between strains, and grouping the strains that share an array design."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from varsmooth.core.chromosomes import comparable_probe_names
from varsmooth.genome.genome import Genome

Keys = NDArray[np.uint64]

# Strains of one design share this much of their probes. Flags and blanks can cost each a third.
MIN_SHARED = 0.5
# With fewer others, one strain's own changes and noise would weigh too much in the prediction.
MIN_OTHER_STRAINS = 3


def identities(probes: pd.DataFrame, genome: Genome) -> pd.DataFrame:
    """Return each probe's name, chromosome and position, however the chromosome is spelt."""
    chrom = probes["chrom"].map({name: genome.key(name) for name in probes["chrom"].unique()})
    names = comparable_probe_names(probes["probe"])
    return probes[["probe", "chrom", "position"]].assign(probe=names, chrom=chrom.astype("str"))


def probe_keys(identities: pd.DataFrame) -> Keys:
    """Return a hash of each probe. Hashes may change with pandas, so no panel file holds them."""
    repeat = pd.util.hash_pandas_object(identities, index=False, categorize=False)
    if not repeat.is_unique:
        repeat += repeat.groupby(repeat).cumcount().astype(np.uint64)
    return repeat.to_numpy()


def shared_share(keys: Keys, design: pd.Index) -> float:
    """Return the probes that a strain and a design share, as a share of the larger set."""
    return np.count_nonzero(design.get_indexer(keys) >= 0) / max(len(keys), len(design))


def group_by_design(strains: Sequence[Keys]) -> list[list[int]]:
    """Return the strains' numbers, grouped by design. The most complete strain defines each."""
    leaders: list[pd.Index] = []
    groups: list[list[int]] = []
    for number in sorted(range(len(strains)), key=lambda number: -len(strains[number])):
        shares = [shared_share(strains[number], leader) for leader in leaders]
        if max(shares, default=0) >= MIN_SHARED:
            groups[int(np.argmax(shares))].append(number)
        else:
            leaders.append(pd.Index(strains[number]))
            groups.append([number])
    return sorted(map(sorted, groups))
