"""The summary that the command prints at the end of a run."""

import statistics
import textwrap
from pathlib import Path
from typing import Any

from varsmooth.core.messages import counted
from varsmooth.report.wording import call_counts, some_of

_LISTED = 20


def run_summary(record: dict[str, Any], outdir: Path) -> str:
    """Return what finished, its warnings, and which page to open. `record` holds run.json."""
    lines = _finished(record["strains"], "strain")
    if record["contrasts"]:
        lines += _finished(record["contrasts"], "contrast")
    if record["panel"]:
        lines.append(_panel(record["panel"], record["strains"], outdir))
    if record["panel_advice"]:
        lines.append(record["panel_advice"])
    if record["outdated"]:
        outdated = some_of(record["outdated"], _LISTED)
        lines.append(f"Incomplete or from earlier runs, so not current: {outdated}.")
    return "\n".join([*lines, f"Open {outdir / 'index.html'}"])


def failure_summary(record: dict[str, Any], outdir: Path) -> str:
    """Return an error message for each strain or contrast that failed."""
    lines = [
        f"error: {kind} {one['name']} failed at {one['stage']}{_log(outdir / one['log'])}:\n"
        + textwrap.indent(one["cause"], "  ")
        for kind in ("strain", "contrast")
        for one in record[f"{kind}s"]
        if one["status"] != "ok"
    ]
    return "\n".join(lines[:_LISTED] + _more(lines))


def _finished(outcomes: list[dict[str, Any]], kind: str) -> list[str]:
    finished = [one for one in outcomes if one["status"] == "ok"]
    width = max((len(one["name"]) for one in finished[:_LISTED]), default=0)
    lines = [f"{len(finished)} of {counted(len(outcomes), kind)} finished."]
    for one in finished[:_LISTED]:
        lines.append(f"  {one['name']:<{width}}  {call_counts(one['calls'])}")
        lines += [f"    warning: {warning}" for warning in one["warnings"]]
    if warned := sum(bool(one["warnings"]) for one in finished[_LISTED:]):
        return [*lines, f"  {_more(finished)[0]}, {warned} of them with warnings"]
    return [*lines, *(f"  {more}" for more in _more(finished))]


def _panel(panel: dict[str, Any], strains: list[dict[str, Any]], outdir: Path) -> str:
    corrections = [one["panel"] for one in strains if one.get("panel")]
    ratios = [one["noise_ratio"] for one in corrections if one["strains"]]
    corrected = counted(len(ratios), "strain")
    text = f"The panel of normals {outdir / panel['file']} corrected {corrected}"
    if ratios:
        text += f", and left {statistics.median(ratios):.0%} of the noise"
    if panel["left_out"]:
        text += f". It lacks {some_of(panel['left_out'], _LISTED)}, which failed"
    return f"{text}."


def _log(file: Path) -> str:
    return f" ({file})" if file.exists() else ""


def _more(items: list[Any]) -> list[str]:
    return [f"and {len(items) - _LISTED} more"] if len(items) > _LISTED else []
