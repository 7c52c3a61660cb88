"""Writing report.html for a strain or a contrast."""

import json
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from varsmooth.core.messages import counted
from varsmooth.core.results import StrainResults
from varsmooth.report import findings, wording
from varsmooth.report.charts import Charts
from varsmooth.report.layers import FLAGS
from varsmooth.report.methods import methods_paragraphs
from varsmooth.report.page_data import chart_data, kept_probes
from varsmooth.report.rendering import Branding, write_page

# Beyond this many, the smaller contigs share one chart with a menu.
_MOST_CHARTS = 40
_MOST_REASONS = 20
_EXAMPLES = 3
_MOST_FLAGGED = 50


def write_strain_page(results: StrainResults, target: Path) -> None:
    calls, charts = results.calls, Charts(results, results.calls, results)
    segments, featured = calls.segments, charts.most_probed(_MOST_CHARTS)
    kept = kept_probes(results.probes, segments)
    chromosome_index = {name: index for index, name in enumerate(charts.names)}
    found = findings.all_findings(calls.regions, calls.shifts, calls.annotation, charts.unit)
    found.sort(key=lambda one: (chromosome_index[one.row.chrom], one.row.start))
    found_on = defaultdict(list)
    for finding in found:
        found_on[finding.row.chrom].append(finding)
    total = segments.groupby("chrom")["probes"].sum()
    lacking = segments[segments["baseline"].isna()]
    untested = lacking.groupby("chrom", sort=False)["probes"].sum().to_dict()
    write_page(
        "strain.html",
        target,
        results=results,
        branding=Branding.of(results.settings.get("report", {})),
        contrast=results.contrast,
        say=findings,
        variance_verdict=variance_verdict,
        fit_sentence=fit_sentence,
        cautions=cautions(results),
        flagged=_flagged(results.probes),
        most_flagged=_MOST_FLAGGED,
        found=found,
        found_on=found_on,
        focal_probes=_focal_probes(results.probes, segments),
        untested=untested,
        untested_names=[
            chrom if n == total[chrom] else f"{n:,} of the {total[chrom]:,} probes on {chrom}"
            for chrom, n in untested.items()
        ],
        chromosome_index=chromosome_index,
        fits=list(results.fits.itertuples(index=False)),
        featured=featured,
        kept=len(kept),
        exclusions=_exclusions(results.inputs.excluded),
        methods=methods_paragraphs(results),
        files=[(Path(file.path).name, file) for file in results.inputs.files],
        settings=json.dumps(results.settings, indent=2, ensure_ascii=False),
        data=chart_data(results, charts, featured, kept),
    )


def _focal_probes(probes: pd.DataFrame, segments: pd.DataFrame) -> dict[int, str]:
    """Return the name of each one-probe candidate's probe, by the number of its region."""
    focal = segments["call"].str.startswith("focal")
    rows = segments["probes"].cumsum()[focal] - 1
    named = [
        f"{row.probe}, which the panel flags as {row.panel_flag}" if row.flagged else row.probe
        for row in probes.iloc[rows].assign(flagged=_is_flagged).itertuples()
    ]
    return dict(zip(segments.loc[focal, "region"], named, strict=True))


def _is_flagged(probes: pd.DataFrame) -> pd.Series:
    return probes["panel_flag"].isin(FLAGS[1:])


def _flagged(probes: pd.DataFrame) -> pd.DataFrame:
    """Return the probes that the panel flags, with those farthest from their baseline first."""
    flagged = probes[_is_flagged(probes)]
    return flagged.sort_values("t_total", key=abs, ascending=False, kind="stable")


def _exclusions(excluded: pd.DataFrame) -> list[tuple[str, int, list[str]]]:
    """Return the commonest reasons for leaving probes out, each with a count and examples."""
    counts = excluded["reason"].value_counts(sort=True)
    rows = [
        (reason, count, _examples(excluded.loc[excluded["reason"] == reason, "probe"]))
        for reason, count in counts.head(_MOST_REASONS).items()
    ]
    rest = int(counts.iloc[_MOST_REASONS:].sum())
    return rows + [("other reasons", rest, [])] * bool(rest)


def _examples(names: pd.Series) -> list[str]:
    return list(names.dropna().head(100).unique()[:_EXAMPLES])


# A warning from these checks can make the findings wrong. The others only make them less precise.
_GRAVEST = ("discordance", "centring", "waves", "sex")


def cautions(results: StrainResults) -> list[str]:
    """Return the warnings to read before the findings, the most serious first."""
    # The checks do not warn when the replicates are only spots, since that is no fault of the
    # array. It still limits what the tests mean, so the reader is told here.
    limiting = "replicates" if results.replication == "spots" else None
    checks = [
        replace(one, verdict="warn") if one.name == limiting else one for one in results.checks
    ]
    return wording.warnings_of(tuple(sorted(checks, key=lambda one: one.name not in _GRAVEST)))


def variance_verdict(fits: pd.DataFrame) -> str:
    """Return a sentence that says on which chromosomes the variance changes with position."""
    tested = int(fits["q_varies"].notna().sum())
    varying = [wording.short_chromosome(name) for name in fits.loc[_varies(fits), "chrom"]]
    if not tested:
        return "No chromosome has enough probes to tell whether the variance changes along it."
    if not varying:
        return (
            "No chromosome shows a clear trend in the variance between replicates, so "
            "the bends of the splines may be chance."
        )
    names = f" ({wording.listing(varying)})" if len(varying) <= 12 else ""
    return (
        f"The replicate variance changes with position on {len(varying):,} of "
        f"{counted(tested, 'chromosome')} tested{names}."
    )


def fit_sentence(fit: Any) -> str:
    """Return a sentence about one chromosome's variance spline, given its row of fits.tsv."""
    if fit.status == "no-replicates":
        return ""
    if fit.status.startswith("fallback"):
        return f"Variance: {wording.fit_status(fit.status)}."
    trend = "No clear trend" if pd.isna(fit.varies) or not fit.varies else "A significant trend"
    status = (
        "" if fit.status in ("ok", "smooth-bound") else f" Note: {wording.fit_status(fit.status)}."
    )
    return f"{trend} in the variance.{status}"


def _varies(fits: pd.DataFrame) -> pd.Series:
    return fits["varies"].fillna(False).astype(bool)
