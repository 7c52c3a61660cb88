"""Turns the arguments of `analyse` into the strain and config that the workflow would have."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from varsmooth.analysis.steps import Config
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.panel_file import read_panel
from varsmooth.core.probe_table import ProbeTable
from varsmooth.core.provenance import describe_file
from varsmooth.core.results import InputRecord, Panel
from varsmooth.core.strain import Strain
from varsmooth.readers.strain import read_frame, read_strain
from varsmooth.settings.config import resolve_config
from varsmooth.settings.sheet import input_paths, strain_of_rows

File: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]  # a mapping is a row of a sheet
Table: TypeAlias = pd.DataFrame | File | Sequence[File]
Section: TypeAlias = Mapping[str, Any] | None


def config_and_panel(sections: Mapping[str, Any], function: str) -> tuple[Config, Panel | None]:
    """Return the checked config, and the stored panel of normals if the config names one."""
    for key in ("samples", "outdir"):
        if key in sections:
            raise VarsmoothError(
                f"{function} takes no `{key}` setting: its first argument is the data, and the "
                "result's write() takes a folder."
            )
    config = resolve_config(sections, function)
    return config, None if config["panel"] in (None, "cohort") else read_panel(config["panel"])


def strain_of(table: Table, name: object, sex: str | None, reference_sex: str | None) -> Strain:
    """Return the strain as a sample sheet would list it, by default named after its first file."""
    name = None if name is None else str(name)
    if isinstance(table, pd.DataFrame):
        return strain_of_rows(name or "strain", [], sex, reference_sex)
    files = list(table) if isinstance(table, list | tuple) else [table]
    if not files or not all(isinstance(file, str | os.PathLike | Mapping) for file in files):
        raise VarsmoothError(
            "A strain's data are one DataFrame with a column for each replicate, or a path, or a "
            f"list of paths; this is {'empty' if not files else f'a {type(table).__name__}'}."
        )
    rows = [file if isinstance(file, Mapping) else {"file": file} for file in files]
    name = name or Path(str(rows[0].get("file"))).name.partition(".")[0] or "strain"
    return strain_of_rows(name, rows, sex, reference_sex)


def read(strain: Strain, table: Table | None, config: Config) -> tuple[ProbeTable, InputRecord]:
    """Read the strain's DataFrame or files. Return its probes, and a record of what was read."""
    wanted = (config["input"], config["fit"]["covariates"], config["normalise"])
    if isinstance(table, pd.DataFrame):
        probes = read_frame(table, strain.name, *wanted)
    else:
        probes = read_strain(strain, *wanted)
    files = tuple(describe_file(str(path)) for path in input_paths(strain, config["input"]))
    return probes, InputRecord(files, probes.excluded, probes.notes, probes.warnings)
