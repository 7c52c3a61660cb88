"""A change as small as the stated limit is found by the real caller nine times in ten."""

import re

import numpy as np
import pandas as pd
import pytest

from support.arrays import even_design
from support.calling import called

CHROMOSOMES, LENGTH = 10, 60_000_000


def uneven_design(rng):
    """A backbone with a gap at the centromere, and as many probes again in small targets."""
    parts = []
    for chrom in range(1, CHROMOSOMES + 1):
        backbone = np.cumsum(rng.uniform(100_000, 300_000, LENGTH // 200_000))
        targets = rng.uniform(0, LENGTH, (10, 1)) + np.arange(30) * 5_000
        position = np.unique(np.r_[backbone, targets.ravel()].astype(int))
        position[position > LENGTH // 2] += 8_000_000
        parts.append(pd.DataFrame({"chrom": str(chrom), "position": position}))
    return pd.concat(parts, ignore_index=True)


def noise(rng, design, sd):
    return sd * rng.standard_t(6, len(design)) / np.sqrt(1.5)


def signs(calls):
    """1 for each probe of a gain and -1 for each of a loss. One-probe candidates do not count."""
    segments = calls.segments
    changed = segments["call"].isin(["gain", "loss"]) | segments["shift"].notna()
    return np.repeat((np.sign(segments["mean"]) * changed).to_numpy(), segments["probes"])


@pytest.mark.parametrize(("sd", "response"), [(0.15, 1), (0.25, 0.8)])
@pytest.mark.parametrize("copies", [1, 3])
def test_the_length_holds_wherever_the_change_lies_on_an_uneven_design(sd, response, copies):
    rng = np.random.default_rng(copies)
    design = uneven_design(rng)
    limits = called(design, noise(rng, design, sd), sd, response=response).limits
    stated = re.search(
        rf"{'lost' if copies == 1 else 'gained'} in every cell over \d+ probes \(about (\S+) (.)b",
        limits.explanation,
    )
    length = float(stated[1]) * {"k": 1e3, "M": 1e6}[stated[2]]
    assert "do not hold in gaps of over 2 Mb" in limits.explanation
    hits = []
    for _ in range(4):
        starts = rng.uniform(1e6, LENGTH / 2 - length, CHROMOSOMES)
        places = [
            (design["chrom"].eq(str(chrom)) & design["position"].between(start, start + length))
            for chrom, start in enumerate(starts, 1)
        ]
        values = noise(rng, design, sd) + response * np.log2(copies / 2) * np.any(places, axis=0)
        sign = signs(called(design, values, sd, response=response))
        hits += [(sign[place] == copies - 2).any() for place in places]
    # With a true rate of 0.9, fewer than 33 of 40 would be found once in 24 tries.
    assert sum(hits) >= 33


@pytest.mark.parametrize("sign", [1, -1])
def test_the_share_of_cells_holds_for_the_smallest_autosome(sign):
    rng = np.random.default_rng(0)
    design = even_design(**{f"c{n}": 400 for n in range(1, 13)}, c21=60)
    limits = called(design, noise(rng, design, 0.2), 0.2).limits
    share = limits.gain_fraction if sign > 0 else limits.loss_fraction
    smallest = (design["chrom"] == "21").to_numpy()
    change = np.log2(1 + sign * share / 2) * smallest
    hits = [
        (signs(called(design, change + noise(rng, design, 0.2), 0.2))[smallest] == sign).any()
        for _ in range(10)
    ]
    assert sum(hits) >= 8
    assert "at least 60 probes" in limits.explanation


def test_an_array_of_x_alone_is_given_no_limit():
    design = even_design(X=300)
    limits = called(design, noise(np.random.default_rng(0), design, 0.1), 0.1).limits
    assert np.isnan([limits.gain_probes, limits.loss_fraction]).all()
