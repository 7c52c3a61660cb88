"""Which files a strain is read from: those that its rule gives, in the roles of the sheet."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import counted, listed
from varsmooth.core.strain import Strain
from varsmooth.settings.sheet import INDEX_ENDINGS, input_paths


def with_given_files(
    strain: Strain, settings: Mapping[str, Any], given: Sequence[Path]
) -> tuple[Strain, dict[str, Any]]:
    """Return the strain and the `input` settings, changed to name the files that the rule gives.

    These differ from the sheet's only where a parent workflow has replaced them. A file that the
    sheet names keeps its role, and the others take the remaining roles in order.
    """
    index_endings = {ending for endings in INDEX_ENDINGS.values() for ending in endings}
    files = [os.path.abspath(x) for x in given if x.suffix not in index_endings]  # noqa: PTH100
    roles = [str(path) for path in input_paths(strain, settings)]
    new = _others(files, than=roles)
    vacant = _others(roles, than=files)
    if len(new) != len(vacant):
        return _with_other_replicates(strain, files, roles), dict(settings)
    replacements = dict(zip(vacant, new, strict=True))

    def replaced(path: Any) -> Any:
        return path and replacements.get(str(Path(path)), path)

    rows = tuple(
        replace(
            row,
            file=replaced(row.file),
            probe_map=replaced(row.probe_map),
            reference=replaced(row.reference),
        )
        for row in strain.files
    )
    bam = settings["bam"] | {"bins": replaced(settings["bam"]["bins"])}
    return replace(strain, files=rows), {**settings, "bam": bam}


def _others(files: Sequence[str], than: Sequence[str]) -> list[str]:
    known = set(map(os.path.realpath, than))
    return [file for file in files if os.path.realpath(file) not in known]


def _with_other_replicates(strain: Strain, files: list[str], roles: list[str]) -> Strain:
    """Take each file as a replicate, which is safe only if the sheet treats all its files alike."""
    row, *other_kinds = {replace(row, file="") for row in strain.files}
    if not files or other_kinds or row.probe_map or row.reference:
        raise VarsmoothError(
            f"The rule gives {counted(len(files), 'file')} as `arrays`, but the sheet needs one in "
            f"place of each of {listed(Path(role).name for role in roles)}, in that order."
        )
    return replace(strain, files=tuple(replace(row, file=file) for file in files))
