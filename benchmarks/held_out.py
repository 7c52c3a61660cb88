"""The variance models' held-out log scores on real arrays, and errors on simulated trends."""

from dataclasses import replace
from pathlib import Path

import harness
import null_calibration
import numpy as np
import pandas as pd
import power
import real_triplicates
from scipy import stats

from varsmooth.analysis.variance.gamma_fits import FitSettings, fit_chromosomes
from varsmooth.analysis.variance.model import fit_model
from varsmooth.analysis.variance.sample_variances import Variances
from varsmooth.analysis.variance.scaled_f import fit_scaled_f
from varsmooth.analysis.variance.trend import robust_trend
from varsmooth.core.probe_table import ProbeTable
from varsmooth.core.results import ReplicateSummary
from varsmooth.core.strain import SheetRow, Strain
from varsmooth.readers.strain import read_strain

FOLDS = 5
ARRAYS = (*real_triplicates.NAMES, "sproc", "genepix", "hapmap", *null_calibration.WITH_INTENSITY)
SETTINGS = FitSettings(**harness.DEFAULTS["fit"])


def real_table(data: Path, name: str) -> ProbeTable:
    if name in real_triplicates.NAMES:
        table = harness.probe_table(*real_triplicates.spots(data, name), real_triplicates.STEP)
    else:
        row = SheetRow(str(data / "sproc" / "sprocCR40.txt"))
        if name == "genepix":
            file, probe_map = (
                str(data / name / one) for one in ("10Mbslide28.gpr", "cloneinfo.txt")
            )
            row = SheetRow(file, probe_map=probe_map, position_unit="Mb")
        table = read_strain(Strain(name, None, None, (row,)), harness.DEFAULTS["input"])
    return table


def real_summary(data: Path, name: str) -> ReplicateSummary:
    if name in ("hapmap", *null_calibration.WITH_INTENSITY):
        return null_calibration.summary_of(*next(null_calibration.nulls(data, name)))
    return harness.summarise(real_table(data, name))


def log_scores(summary: ReplicateSummary, seed: int, with_limma: bool = False) -> pd.Series:
    """Return the mean log density of held-out variances, minus that under one scaled F."""
    data = Variances.of_replicates(summary.probes)
    fold = np.random.default_rng(seed).permutation(len(data.df)) % FOLDS
    training = [replace(data, df=data.df * (fold != number)) for number in range(FOLDS)]
    limma = _limma_priors(training, summary.predictors) if with_limma else {}
    scores = []
    for number, train in enumerate(training):
        probes = summary.probes.assign(variance=summary.probes["variance"].mask(fold == number))
        fit = fit_model(replace(summary, probes=probes), SETTINGS).probes
        constant = fit_scaled_f(train.variance, train.df)
        spline = fit["log_variance_fit"] + 2 * np.log(fit["scale_smoothed"])
        models = {
            "constant": (constant.log_scale, constant.prior_df),
            "moderated t": (fit["log_variance_prior"], fit["prior_df"]),
            "smoothed t": (spline, fit["df_smoothed"]),
        }
        for name, (scale, prior_df) in limma.items():
            models[name] = (np.log(scale[number]), prior_df[number])
        densities = {
            name: stats.f.logpdf(data.variance, data.df, np.minimum(df, 1e7), scale=np.exp(level))
            for name, (level, df) in models.items()
        }
        scores.append(pd.DataFrame(densities)[(fold == number) & (data.df > 0)])
    mean = pd.concat(scores).mean()
    return mean.drop("constant") - mean["constant"]


def _limma_priors(training: list[Variances], predictors: pd.DataFrame) -> dict[str, np.ndarray]:
    """Return the scale and the prior df for each setting, by fold and probe."""
    given = pd.concat(
        pd.DataFrame({"variance": train.variance, "df": train.df, "set": number})
        for number, train in enumerate(training)
    )
    settings = {"limma": given, "limma, trend along the genome": given.assign(trend=given.index)}
    if "intensity" in predictors:
        intensity = predictors["intensity"].fillna(predictors["intensity"].median())
        settings["limma, intensity trend"] = given.assign(trend=intensity)
    return {
        name: harness.run_r("limma_prior.R", one).to_numpy().T.reshape(2, FOLDS, -1)
        for name, one in settings.items()
    }


def simulated_errors(probes: int, seeds: range) -> pd.Series:
    """Mean of exp(d) - d - 1, where d is the true less the fitted log variance."""
    errors = []
    for seed in seeds:
        design, ratios = power.simulate(seed, probes)
        data = Variances.of_replicates(
            harness.summarise(harness.probe_table(design, ratios)).probes
        )
        fits = fit_chromosomes(data, SETTINGS, 1)[0][["log_variance_fit"]]
        fits["robust trend"] = robust_trend(data, SETTINGS.min_probes).log_scale
        gap = fits.rsub(design["log_variance"], axis=0)
        errors.append((np.exp(gap) - gap - 1).mean())
    error = pd.DataFrame(errors).mean().rename({"log_variance_fit": "Gamma spline"})
    error["ratio"] = error["robust trend"] / error["Gamma spline"]
    return error


def main() -> None:
    harness.require_data()
    rows = [
        {"array": name, **log_scores(real_summary(harness.DATA, name), 0, with_limma=True)}
        for name in ARRAYS
    ]
    harness.show("Held-out log score per probe, against a constant", pd.DataFrame(rows))
    rows = [{"probes": f"{n:,}", **simulated_errors(n, range(10))} for n in (2_000, 4_000, 20_000)]
    harness.show("Error on simulated trends, 10 seeds", pd.DataFrame(rows))


if __name__ == "__main__":
    main()
