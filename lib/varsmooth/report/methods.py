"""Writing a report's Methods section from the settings that the strain was analysed with."""

from collections.abc import Iterator
from typing import Any

from varsmooth.core.messages import counted
from varsmooth.core.results import StrainResults
from varsmooth.report.wording import listing, number

_CRITERIA = {
    "gml": "direct generalised maximum likelihood (GML)",
    "ubr": "direct unbiased risk estimation (UBR)",
    "acv": "approximate cross-validation (ACV)",
    "gacv1": "generalised approximate cross-validation (GACV1)",
    "gacv2": "generalised approximate cross-validation (GACV2)",
    "lcv1": "likelihood cross-validation (LCV1; Sakamoto, 1998)",
    "lcv2": "likelihood cross-validation (LCV2; Sakamoto, 1998)",
    "aic": "Akaike's information criterion",
    "gcv": "generalised cross-validation",
    "ocv": "ordinary cross-validation",
    "indirect-ubr": "indirect unbiased risk estimation",
    "indirect-gcv": "indirect generalised cross-validation",
    "indirect-gml": "indirect generalised maximum likelihood",
    "transform": "generalised cross-validation",
}
_DEGREES = {1: "linear", 2: "cubic", 3: "quintic"}
_TERMS = {"gc": "GC content", "intensity": "mean intensity", "slide": "position on the slide"}
_REPLICATES = {
    "arrays": "Each array was one replicate.",
    "spots": "The replicates were spots of one slide.",
}
_PREDICTORS = {
    "intensity": "intensity or read depth",
    "gc": "GC content",
    "level": "the two strains' mean ratio",
    "panel": "the probe's variances in the panel of normals",
}
_PAPERS = {
    "Benjamini and Hochberg, 1995": "Benjamini Y, Hochberg Y (1995). Controlling the false "
    "discovery rate: a practical and powerful approach to multiple testing. Journal of the Royal "
    "Statistical Society B 57, 289–300.",
    "Liu, Tong and Wang, 2007": "Liu A, Tong T, Wang Y (2007). Smoothing spline estimation of "
    "variance functions. Journal of Computational and Graphical Statistics 16, 312–329.",
    "Sakamoto, 1998": "Sakamoto W (1998). Penalized likelihood approaches to nonparametric "
    "regression problems. Doctoral thesis, Osaka University.",
    "Smyth, 2004": "Smyth GK (2004). Linear models and empirical Bayes methods for assessing "
    "differential expression in microarray experiments. Statistical Applications in Genetics and "
    "Molecular Biology 3, article 3.",
    "Stein, 1993": "Stein ML (1993). Spline smoothing with an estimated order parameter. Annals of "
    "Statistics 21, 1522–1544.",
}


def methods_paragraphs(results: StrainResults) -> list[str]:
    """Return paragraphs on the means, the tests and the calls, and then the papers they cite."""
    tests = ["Too few probes had replicates for sample variances."]
    if results.model.replicated:
        tests = [_smoothing(results.settings["fit"]), *_replicate_tests(results)]
    paragraphs = (
        [*_ratios(results), *_corrections(results)],
        [*tests, *_total_test(results)],
        [
            *_calling(results.settings["calls"], results.calls.limits.response),
            *_annotating(results),
        ],
    )
    texts = [" ".join(sentences) for sentences in paragraphs]
    cited = [paper for key, paper in _PAPERS.items() if any(key in text for text in texts)]
    return [*texts, *cited]


def _ratios(results: StrainResults) -> Iterator[str]:
    yield (
        f"Log₂ ratios of {counted(len(results.probes), 'probe')} on "
        f"{counted(len(results.arrays), 'array')} were analysed with varsmooth "
        f"{results.versions['varsmooth']}."
    )
    terms = results.settings.get("normalise", ())
    if smooth := [words for term, words in _TERMS.items() if term in terms]:
        yield (
            f"Each array was normalised for {listing(smooth)} by an additive spline model in which "
            "every segment had a level of its own."
        )
    if "scale" in terms and len(results.arrays) > 1:
        yield "Replicate arrays were scaled to a common response, where that could be measured."
    if results.replication in _REPLICATES:
        yield _REPLICATES[results.replication]
    if results.settings["replicates"]["centre"]:
        yield "The means were centred on the commonest segment level of the autosomes."
    else:
        yield "The means were not centred; only offsets between replicates were removed."


def _corrections(results: StrainResults) -> Iterator[str]:
    if contrast := results.contrast:
        yield (
            f"The means of {contrast.control} were subtracted from those of {contrast.test}. The "
            "difference was analysed as follows, without assuming equal variances in the two."
        )
    elif results.panel and results.panel.strains:
        yield (
            "Each probe's bias was predicted by ridge regression on the residuals of "
            f"{counted(len(results.panel.strains), 'other strain')} on the same array design "
            "(a panel of normals), and removed."
        )


def _smoothing(fit: dict[str, Any]) -> str:
    opening = "On each chromosome, the sample variances of the probes' replicates were smoothed"
    if fit["method"] == "lowess":
        return f"{opening} on the log scale by lowess with a span of 30%."
    loss = (
        "least squares on the log scale" if fit["method"] == "transform" else "a Gamma likelihood"
    )
    if fit["order"] == "estimate":
        spline = "a smoothing spline of estimated order (Stein, 1993)"
        choice = "the order and the smoothing were chosen by marginal likelihood"
    else:
        spline = f"a {_DEGREES[fit['order']]} smoothing spline"
        choice = f"the smoothing was chosen by {_CRITERIA[fit['method']]}"
    if fit["log10_nlambda"] is not None:
        choice = f"the smoothing was fixed at log₁₀(nλ) = {number(fit['log10_nlambda'], 'g')}"
    linear = f", with linear terms in {listing(list(fit['covariates']))}" * bool(fit["covariates"])
    return f"{opening} by {spline} under {loss} (Liu, Tong and Wang, 2007){linear}; {choice}."


def _replicate_tests(results: StrainResults) -> list[str]:
    fallbacks = int(results.fits["status"].str.startswith("fallback").sum())
    model, prior_df = results.model, results.probes["prior_df"].median()
    pooled = (
        f"On {counted(fallbacks, 'chromosome')} with too few probes the pooled variance was used."
    )
    return [
        *[pooled] * bool(fallbacks),
        "Smoothed t-statistics use the fitted variances, and were referred to a scaled Student t "
        "distribution estimated from the scatter of the sample variances about them (median scale "
        f"{model.smoothed_scale:.2f}, {model.smoothed_df:.1f} degrees of freedom).",
        "Moderated t-statistics (Smyth, 2004) shrink each probe's own variance toward a robust "
        f"scaled-F trend in {_predictors(results, 'replicates')}, with a median of {prior_df:.1f} "
        "prior degrees of freedom.",
    ]


def _predictors(results: StrainResults, source: str) -> str:
    used = results.model.explained.get(source, {})
    return listing(["position", *(words for name, words in _PREDICTORS.items() if name in used)])


def _total_test(results: StrainResults) -> Iterator[str]:
    yield (
        "Total probe noise was estimated from the differences between neighbours, as a function "
        f"of {_predictors(results, 'noise')}."
    )
    yield (
        "Total t-statistics compare each probe with its baseline in units of that noise, under a "
        "Student t distribution fitted to the unchanged probes. False discovery rates were "
        "controlled over the genome (Benjamini and Hochberg, 1995)."
    )


def _calling(calls: dict[str, Any], response: float) -> list[str]:
    gain, loss, focal_gain, focal_loss = (
        number(calls[name], "+g") for name in ("gain", "loss", "focal_gain", "focal_loss")
    )
    return [
        "Breakpoints were proposed by exact penalised least squares, and tested against the "
        "heavy tails of the noise and its autocorrelation at every scale. The evidence that a "
        "change needed was learnt from the number of similar changes in the strain, with a "
        f"penalty of {calls['penalty']:g}.",
        f"Significant segments beyond {gain} or {loss} were called gains or losses, and smaller "
        "ones low-level changes. On the sex chromosomes, changes were measured from the level "
        "expected for the sexes of the sample and the reference.",
        f"Outlying single probes beyond {focal_gain} or {focal_loss} were listed as candidates.",
        "Cell fractions assume a change of one copy in a diploid genome, and an array response "
        f"of {response:g}.",
    ]


def _annotating(results: StrainResults) -> Iterator[str]:
    annotation = results.calls.annotation
    if annotation and annotation.build:
        yield f"Coordinates are those of {annotation.build}."
    if annotation and annotation.iscn:
        yield "Changes were written in ISCN 2020, with copy numbers inferred from the ratios."
