"""Estimating how much a run without a panel would gain from one.

A small sample of each strain's probes is enough for that.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from varsmooth.analysis.panel.changes import LEAST_CHANGE
from varsmooth.analysis.panel.designs import MIN_OTHER_STRAINS, group_by_design
from varsmooth.analysis.panel.prediction import PanelRegressors, cross_validation_folds, most_alike
from varsmooth.analysis.robust import spread_about_zero, thinned
from varsmooth.core.chromosomes import chromosome_key
from varsmooth.core.messages import counted
from varsmooth.core.results import Calls

_SAMPLED_PROBES = 2_000
_MOST_TRIED = 15
_WORTH_IT = 0.9


def residual_sample(probes: pd.DataFrame, calls: Calls) -> pd.DataFrame:
    """Return the key, chromosome and residual of a sample of the probes.

    The sample is chosen by a hash of the coordinates, so strains of one design give the same
    probes.
    """
    level = np.repeat(calls.segments["mean"].to_numpy(), calls.segments["probes"].to_numpy())
    chrom = probes["chrom"].cat
    names = pd.util.hash_array(np.array(list(map(chromosome_key, chrom.categories)), object))
    chromosome = names[chrom.codes.to_numpy()]
    key = pd.util.hash_array(chromosome + probes["position"].to_numpy().astype(np.uint64))
    residual = probes["mean"].to_numpy() - np.where(np.abs(level) > LEAST_CHANGE, level, 0)
    sample = pd.DataFrame({"key": key, "chromosome": chromosome, "residual": residual})
    sample = sample[calls.baseline == 0].nsmallest(_SAMPLED_PROBES, "key")
    return sample.drop_duplicates("key").reset_index(drop=True)


def panel_advice(samples: Sequence[pd.DataFrame]) -> str:
    """Return a sentence on what `panel: cohort` would gain, or an empty one if that is little."""
    samples = [sample for sample in samples if len(sample)]
    ratios = {
        tuple(group): _noise_ratio([samples[number] for number in group])
        for group in group_by_design([sample["key"].to_numpy() for sample in samples])
        if len(group) > MIN_OTHER_STRAINS
    }
    gaining = [ratio for group, ratio in ratios.items() if ratio < _WORTH_IT for _ in group]
    if not gaining:
        return ""
    return (
        f"{counted(len(gaining), 'strain')} share much of their probe bias. Setting "
        f"`panel: cohort` in the config would lower their noise by about "
        f"{5 * round(20 * (1 - np.median(gaining)))}%."
    )


def _noise_ratio(samples: Sequence[pd.DataFrame]) -> float:
    """Return the share of the noise that a panel would leave, as a median over some strains."""
    probes = pd.concat(samples).drop_duplicates("key").set_index("key").sort_index()
    residuals = np.array(
        [one.set_index("key")["residual"].reindex(probes.index) for one in samples]
    )
    residuals -= np.nanmedian(residuals, axis=1, keepdims=True)
    residuals /= np.array([[max(spread_about_zero(row), 1e-6)] for row in residuals])
    everywhere = np.full(len(probes), True)
    folds = cross_validation_folds(pd.factorize(probes["chromosome"])[0], everywhere)
    strains = np.arange(len(samples))
    ratios = []
    for row in thinned(strains, _MOST_TRIED):
        others = most_alike(residuals[row], residuals, np.delete(strains, row))
        bias = PanelRegressors.of(residuals[others]).predict(residuals[row], folds, everywhere)
        ratios.append(spread_about_zero(residuals[row] - bias))
    return float(np.median(ratios))
