"""Gathering what the templates of a strain's page show."""

import json
from collections import defaultdict
from pathlib import Path

import pandas as pd

from varsmooth.core.results.strain import StrainResults
from varsmooth.report.charts import Charts
from varsmooth.report.pages import findings
from varsmooth.report.pages.branding import Branding
from varsmooth.report.pages.rendering import write_page
from varsmooth.report.pages.strain import verdicts
from varsmooth.report.pages.strain.chart_data import chart_data
from varsmooth.report.pages.strain.methods import methods_paragraphs
from varsmooth.report.pages.strain.thinning import kept_probes
from varsmooth.report.profile import FLAGS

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
    write_page(
        "strain.html",
        target,
        results=results,
        branding=Branding.of(results.settings.get("report", {})),
        contrast=results.contrast,
        say=findings,
        verdicts=verdicts,
        cautions=verdicts.cautions(results),
        flagged=_flagged(results.probes),
        most_flagged=_MOST_FLAGGED,
        found=found,
        found_on=found_on,
        focal_probes=_focal_probes(results.probes, segments),
        unjudged=set(charts.names) - set(segments.loc[segments["baseline"].notna(), "chrom"]),
        untested=_untested(segments),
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


def _untested(segments: pd.DataFrame) -> list[str]:
    """Name each chromosome that has no baseline, and count the probes where only some lack one."""
    total = segments.groupby("chrom", sort=False)["probes"].sum()
    lacking = segments[segments["baseline"].isna()].groupby("chrom", sort=False)["probes"].sum()
    return [
        str(chrom)
        if count == total[chrom]
        else f"{count:,} of the {total[chrom]:,} probes on {chrom}"
        for chrom, count in lacking.items()
    ]


def _focal_probes(probes: pd.DataFrame, segments: pd.DataFrame) -> dict[int, str]:
    """The probe of each one-probe region."""
    focal = segments["call"].str.startswith("focal")
    rows = segments["probes"].cumsum()[focal] - 1
    named = [
        f"{row.probe}, which the panel finds {row.panel_flag}" if row.flagged else row.probe
        for row in probes.iloc[rows].assign(flagged=_is_flagged).itertuples()
    ]
    return dict(zip(segments.loc[focal, "region"], named, strict=True))


def _is_flagged(probes: pd.DataFrame) -> pd.Series:
    return probes["panel_flag"].isin(FLAGS[1:])


def _flagged(probes: pd.DataFrame) -> pd.DataFrame:
    """The probes that the panel flags, those that could most mislead first."""
    flagged = probes[_is_flagged(probes)]
    return flagged.sort_values("t_total", key=abs, ascending=False, kind="stable")


def _exclusions(excluded: pd.DataFrame) -> list[tuple[str, int, list[str]]]:
    """The commonest reasons, each with its count and a few of its probes."""
    counts = excluded["reason"].value_counts(sort=True)
    rows = [
        (reason, count, _examples(excluded.loc[excluded["reason"] == reason, "probe"]))
        for reason, count in counts.head(_MOST_REASONS).items()
    ]
    rest = int(counts.iloc[_MOST_REASONS:].sum())
    return rows + [("other reasons", rest, [])] * bool(rest)


def _examples(names: pd.Series) -> list[str]:
    return list(names.dropna().head(100).unique()[:_EXAMPLES])
