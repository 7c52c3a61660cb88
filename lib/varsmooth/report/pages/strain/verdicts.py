"""How far a strain's findings can be trusted, in plain words."""

from dataclasses import replace
from typing import Any

import pandas as pd

from varsmooth.core.plurals import counted
from varsmooth.core.results.strain import StrainResults
from varsmooth.report import wording

# These can turn the findings over, where others only blur them.
_GRAVEST = ("discordance", "centring", "waves", "sex")


def cautions(results: StrainResults) -> list[str]:
    """What to know before the findings: each warning, and what could not be judged."""
    # Spots in place of arrays are no fault of the array, so the checks do not warn of them.
    limiting = "replicates" if results.replication == "spots" else None
    checks = [
        replace(one, verdict="warn") if one.name == limiting else one for one in results.checks
    ]
    return wording.warnings_of(tuple(sorted(checks, key=lambda one: one.name not in _GRAVEST)))


def variance_verdict(fits: pd.DataFrame) -> str:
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
    """`fit` is a row of fits.tsv."""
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
