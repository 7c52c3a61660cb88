"""Read the files of a strain into one probe table. `_read_file` shows the steps."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import quoted, refuse_any
from varsmooth.core.probe_table import ProbeTable
from varsmooth.core.strain import SheetRow, Strain
from varsmooth.readers.bam import Alignments, holds_alignments
from varsmooth.readers.decoding import read_document
from varsmooth.readers.limits import refusing_if_out_of_memory
from varsmooth.readers.merging import merge, said_of
from varsmooth.readers.options import Options, Remarks, options_for, remarks_for
from varsmooth.readers.positions import Located, locate, locate_map
from varsmooth.readers.recognition import recognise, recognise_frame, recognise_map
from varsmooth.readers.screening import MappedFile, screen
from varsmooth.readers.spots import read_map_columns, read_spots


@dataclass(frozen=True)
class Inspection:
    """All that reading a strain found. It has a table only if it has no problem."""

    table: ProbeTable | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    problems: tuple[str, ...]

    def require_table(self) -> ProbeTable:
        """Return the table, or raise one error that lists every problem."""
        refuse_any(self.problems)
        assert self.table is not None
        return self.table


@dataclass(frozen=True)
class _Shared:
    """The controls and probe maps that replicates have in common, so that each is read once."""

    alignments: Alignments
    probe_maps: dict[tuple[str, str | None], Located] = field(default_factory=dict)


def _read_file(row: SheetRow, options: Options, remarks: Remarks, shared: _Shared) -> MappedFile:
    """Take one file from its bytes to its usable rows."""
    if holds_alignments(row, remarks):
        parsed = shared.alignments.binned(row, options, remarks)
    else:
        parsed = recognise(read_document(remarks, options), options)  # text/, formats/
    spots = read_spots(parsed, options)  # columns/
    probe_map = _probe_map(row.probe_map, options, remarks, shared) if row.probe_map else None
    located = locate(spots, options, probe_map)  # coordinates/
    del parsed, spots  # they hold the text of every cell
    return screen(located)  # checks/


def _probe_map(path: str, options: Options, remarks: Remarks, shared: _Shared) -> Located:
    """Read a probe map by the same steps as a data file, as far as its coordinates."""
    key = (path, options.position_unit)
    if key not in shared.probe_maps:
        part = recognise_map(read_document(remarks.about(path), options), options)
        columns = read_map_columns(part, options)
        shared.probe_maps[key] = locate_map(columns, options)
    return shared.probe_maps[key]


def read_strain(
    strain: Strain,
    input_settings: Mapping[str, Any],
    covariates: Iterable[str] = (),
    normalise: Iterable[str] = (),
) -> ProbeTable:
    """Read a strain's files into one probe table, or raise an error that lists their problems.

    `input_settings` is the resolved config's `input` section. `covariates` names annotation
    columns, and `normalise` the corrections whose columns must be read.
    """
    return inspect_strain(strain, input_settings, covariates, normalise).require_table()


def inspect_strain(
    strain: Strain,
    input_settings: Mapping[str, Any],
    covariates: Iterable[str] = (),
    normalise: Iterable[str] = (),
) -> Inspection:
    """Read like `read_strain`, but return the problems along with what was understood."""
    wanted = tuple(covariates), tuple(normalise)
    shared = _Shared(Alignments(strain.files, input_settings["bam"]))

    def read(index: int, remarks: Remarks) -> MappedFile:
        row = strain.files[index]
        return _read_file(
            row, options_for(strain.name, row, input_settings, *wanted), remarks, shared
        )

    return _inspect(read, remarks_for([row.file for row in strain.files]), *wanted)


def read_frame(
    frame: pd.DataFrame,
    name: str,
    input_settings: Mapping[str, Any],
    covariates: Iterable[str] = (),
    normalise: Iterable[str] = (),
) -> ProbeTable:
    """Read the strain `name` from a DataFrame, as `read_strain` would. Rows are counted from 1."""
    wanted = tuple(covariates), tuple(normalise)
    options = options_for(name, SheetRow(name), input_settings, *wanted)

    def read(_: int, remarks: Remarks) -> MappedFile:
        spots = read_spots(recognise_frame(frame, remarks, options), options)
        return screen(locate(spots, options))

    remarks = Remarks(f"the table of {quoted(name)}", name, at_line="in row")
    return _inspect(read, [remarks], *wanted).require_table()


def _inspect(
    read: Callable[[int, Remarks], MappedFile],
    every: list[Remarks],
    covariates: Sequence[str],
    normalise: Sequence[str],
) -> Inspection:
    files, problems, table = [], [], None
    for index, remarks in enumerate(every):
        try:
            with refusing_if_out_of_memory(remarks.name):
                files.append(read(index, remarks))
        except VarsmoothError as error:
            problems += [str(error), *remarks.problems]
    try:
        with refusing_if_out_of_memory(every[0].name):
            table = merge(files, covariates, normalise, problems) if files else None
    except VarsmoothError as error:
        problems.append(str(error))
    return Inspection(None if problems else table, *said_of(every), tuple(dict.fromkeys(problems)))
