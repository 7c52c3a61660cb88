"""Formatting numbers, positions and statuses, so that plots and pages say them the same way."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

from varsmooth.core.chromosomes import chromosome_key
from varsmooth.core.messages import counted

# The terminal's summary imports this module, and should not have to wait for pandas to load.
if TYPE_CHECKING:
    from varsmooth.core.probe_table import PositionUnit
    from varsmooth.core.results import Check

ABSENT = "–"
NO_REPLICATES = (
    "Too few probes have replicates, so there are no replicate variances and no smoothed t."
)
CALL_NAMES = {
    "gain": "Gain",
    "loss": "Loss",
    "focal-gain": "One-probe gain",
    "focal-loss": "One-probe loss",
    "shift-gain": "Low-level gain",
    "shift-loss": "Low-level loss",
}
_FIT_STATUSES = {
    "ok": "fitted",
    "smooth-bound": "the smoothest curve fits best",
    "rough-bound": "the roughest curve was chosen; treat it with care",
    "not-converged": "the fit did not converge; treat it with care",
    "too-few-positions": "too few positions for a curve",
    "fallback-few-probes": "too few probes, so the strain's overall variance is used",
    "fallback-few-positions": "too few positions, so the strain's overall variance is used",
}


def number(value: float, spec: str = ".2f") -> str:
    """Format a number with a true minus sign. NaN becomes a dash."""
    if math.isnan(value):
        return ABSENT
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    return format(value, spec).replace("-", "−")


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def listing(items: list[str]) -> str:
    """Join the items as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def some_of(names: list[str] | tuple[str, ...], most: int = 5) -> str:
    """List the first `most` names, and count the rest."""
    shown = list(names[:most]) + [f"{len(names) - most:,} more"] * (len(names) > most)
    return listing(list(names) if len(names) == most + 1 else shown)


def call_counts(calls: Mapping[str, int]) -> str:
    """Return a phrase such as "2 gains, 1 loss".

    `calls` maps each call to its number of regions, and "shift" to the number of low-level changes.
    """
    plurals = {"gain": "gains", "loss": "losses"}
    parts = [counted(calls[call], call, many) for call, many in plurals.items() if calls.get(call)]
    if calls.get("shift"):
        parts.append(counted(calls["shift"], "low-level change"))
    parts = parts or ["no gain or loss"]
    if focal := calls.get("focal-gain", 0) + calls.get("focal-loss", 0):
        parts.append(counted(focal, "one-probe candidate"))
    return ", ".join(parts)


def warnings_of(checks: tuple[Check, ...]) -> list[str]:
    """Return the reason for each warning, after the name of its array if it has one."""
    return [
        f"{check.array}: {check.reason}" if check.array else check.reason
        for check in checks
        if check.verdict == "warn"
    ]


def shortened(text: str, most: int) -> str:
    """Shorten a text by cutting out its middle, since names often differ only at the end."""
    if len(text) <= most:
        return text
    return f"{text[: most // 2]}…{text[len(text) - (most - 1) // 2 :]}"


def short_chromosome(name: str) -> str:
    """Return "7" for "chr7". The name of a contig is returned unchanged."""
    key = chromosome_key(name)
    return key if re.fullmatch(r"[0-9]{1,2}[A-Z]?|[IVX]+|[YZW]|MT", key) else name


def chromosome_title(name: str) -> str:
    short = short_chromosome(name)
    return f"chromosome {short}" if len(short) <= 4 else name


def length(bases: float) -> str:
    for unit, size in (("Mb", 1e6), ("kb", 1e3)):
        if bases >= 0.9995 * size:
            return f"{bases / size:,.1f} {unit}"
    return f"{bases:.0f} bp"


def span(start: int, end: int, unit: PositionUnit) -> str:
    """Format a range of positions, with enough digits to tell its ends apart."""
    if unit == "rank":
        return f"rank {start:,}" if start == end else f"ranks {start:,}–{end:,}"
    if end - start < 10_000:
        return f"{start:,} bp" if start == end else f"{start:,}–{end:,} bp"
    digits = max(1, 7 - int(math.log10(end - start)))
    return f"{start / 1e6:.{digits}f}–{end / 1e6:.{digits}f} Mb"


def fit_status(status: str) -> str:
    return _FIT_STATUSES.get(status, status)
