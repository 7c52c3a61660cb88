"""A panel as a file: a NumPy .npz archive, with no pickled object in it. See docs/panel.md."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from varsmooth import __version__
from varsmooth.core.atomic import atomic_path
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.results import Panel, PanelDesign

PANEL_FORMAT_VERSION = 1
_FORMAT = "varsmooth panel"
_MATRICES = ("residuals", "variances", "df", "states")


def write_panel(panel: Panel, target: str | Path) -> None:
    """Store a panel for `panel: <file>`."""
    header = {
        "format": _FORMAT,
        "format_version": PANEL_FORMAT_VERSION,
        "written_by": __version__,
        "normalise": panel.normalise,
        "failed": panel.failed,
        # Only release 1.1 reads min_change_probes, but it is part of format 1.
        "designs": [{"strains": one.strains, "min_change_probes": 2} for one in panel.designs],
    }
    members: dict[str, Any] = {"header": _as_bytes(header)}
    for number, design in enumerate(panel.designs):
        members[f"{number}/probes"] = _as_bytes(
            {name: column.tolist() for name, column in design.probes.items()}
        )
        for name in (*_MATRICES, "sex_levels"):
            members[f"{number}/{name}"] = getattr(design, name)
    with atomic_path(Path(target)) as scratch, scratch.open("wb") as stream:
        np.savez(stream, **members)


def read_panel(source: str | Path) -> Panel:
    """Read a panel that `write_panel`, or a run with `panel: cohort`, has stored."""
    if not Path(source).is_file():
        raise VarsmoothError(
            f"{source}: there is no such panel file. `panel` is cohort, or the panel.npz that a "
            "run with `panel: cohort` wrote."
        )
    try:
        with Path(source).open("rb") as stream, np.lib.npyio.NpzFile(stream) as members:
            return _panel(members, source)
    except VarsmoothError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError):
        raise VarsmoothError(
            f"{source}: this is not a varsmooth panel, or it is damaged. Give the panel.npz that "
            "a run with `panel: cohort` wrote."
        ) from None


def _panel(members: Mapping[str, Any], source: str | Path) -> Panel:
    header = json.loads(members["header"].tobytes())
    if header["format"] != _FORMAT:
        raise ValueError
    if header["format_version"] > PANEL_FORMAT_VERSION:
        raise VarsmoothError(
            f"{source}: varsmooth {header['written_by']} wrote this panel, in a newer format than "
            f"{__version__} reads. Upgrade varsmooth."
        )
    designs = tuple(_design(members, number, one) for number, one in enumerate(header["designs"]))
    return Panel(designs, tuple(header["normalise"]), tuple(header["failed"]))


def _design(members: Mapping[str, Any], number: int, header: Mapping[str, Any]) -> PanelDesign:
    probes = pd.DataFrame(json.loads(members[f"{number}/probes"].tobytes()))
    matrices = {name: members[f"{number}/{name}"] for name in _MATRICES}
    if any(matrix.shape != (len(header["strains"]), len(probes)) for matrix in matrices.values()):
        raise ValueError
    return PanelDesign(
        probes=probes[["probe", "chrom", "position"]],
        strains=tuple(header["strains"]),
        sex_levels=members[f"{number}/sex_levels"],
        **matrices,
    )


def _as_bytes(content: object) -> np.ndarray:
    return np.frombuffer(json.dumps(content).encode(), np.uint8)
