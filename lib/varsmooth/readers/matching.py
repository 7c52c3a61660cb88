"""Match the rows of a strain's files by probe, whatever their order."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.chromosomes import chromosome_key, in_genome_order, is_pseudoautosomal
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import counted, quoted
from varsmooth.core.probe_table import ArrayData
from varsmooth.readers import limits
from varsmooth.readers.screening import MappedFile

_MEASURED = ("log2_ratio", "n", "sd", "intensity", "slide_row", "slide_column")


def array_names(files: list[MappedFile]) -> list[list[str]]:
    """Name each array by its column, its file or both, whichever is enough to tell them apart."""
    labels = Counter(file.remarks.label for file in files)
    taken: Counter[str] = Counter()

    def name_of(file: MappedFile, array: ArrayData) -> str:
        label = file.remarks.label
        if len(file.arrays) == labels[label] == 1:
            name = label
        else:
            name = array.name if len(labels) == 1 else f"{label}: {array.name}"
        taken[name] += 1
        while taken[name] > 1:
            name = f"{name} ({taken[name]})"
            taken[name] += 1
        return name

    return [[name_of(file, array) for array in file.arrays] for file in files]


def sorted_by_probe(array: ArrayData, index: Integers) -> ArrayData:
    """Renumber an array's probes by `index`, and sort it so that row order leaves no trace."""
    probe_index = index[array.probe_index]
    if (np.diff(probe_index) > 0).all():
        return replace(array, probe_index=probe_index)
    order = np.argsort(probe_index)
    if (np.diff(probe_index[order]) == 0).any():
        ties = [column for name in _MEASURED[::-1] if (column := getattr(array, name)) is not None]
        order = np.lexsort([*ties, probe_index])
    return measurements_at(replace(array, probe_index=probe_index), order)


def measurements_at(array: ArrayData, chosen: Integers | Flags) -> ArrayData:
    """Return an array with only the chosen measurements."""
    columns = {name: getattr(array, name) for name in ("probe_index", *_MEASURED)}
    return replace(array, **{name: c[chosen] for name, c in columns.items() if c is not None})


def mean_by_probe(index: Integers, values: Floats, probes: int) -> Floats:
    """Return each probe's mean, or NaN if it has no value. Rows with the index -1 are skipped."""
    known = (index >= 0) & np.isfinite(values)
    index, values = index[known], values[known]
    counts = np.bincount(index, minlength=probes)
    return np.bincount(index, values, probes) / np.where(counts > 0, counts, np.nan)


_CHROMOSOME_SPAN = limits.MAX_POSITION + 1


@dataclass(frozen=True)
class Rows:
    """Probes as a file lists them. A probe is a name at a position."""

    names: pa.Array
    chrom: Integers  # into the strain's chromosomes
    start: Integers
    end: Integers

    def take(self, rows: Integers) -> "Rows":
        return Rows(self.names.take(rows), self.chrom[rows], self.start[rows], self.end[rows])

    def position(self) -> Integers:
        return (self.start + self.end) // 2

    def same_as(self, other: "Rows") -> bool:
        pairs = ((self.chrom, other.chrom), (self.start, other.start), (self.end, other.end))
        return all(np.array_equal(*pair) for pair in pairs) and self.names.equals(other.names)


def matched(files: list[MappedFile]) -> tuple[pd.DataFrame, list[Integers], list[ArrayData]]:
    """Return the measured probes, each file's rows as indices into them (or -1), and the arrays."""
    chromosomes = _chromosomes(files)
    listed = [_rows(file, chromosomes) for file in files]
    probes, name_codes, indices = _distinct(listed)
    _check_positions(files, probes, name_codes, indices, chromosomes)
    measured = np.zeros(len(name_codes), dtype=bool)
    for file, index in zip(files, indices, strict=True):
        _note_repeats(file, index, name_codes)
        for array in file.arrays:
            measured[index[array.probe_index]] = True
    renumbered = np.where(measured, np.cumsum(measured) - 1, -1)
    indices = [renumbered[index] for index in indices]
    arrays = [
        sorted_by_probe(replace(array, name=name), index)
        for file, index, names in zip(files, indices, array_names(files), strict=True)
        for array, name in zip(file.arrays, names, strict=True)
    ]
    return _frame(probes, measured, chromosomes), indices, arrays


def _chromosomes(files: list[MappedFile]) -> list[str]:
    """Choose one spelling for each chromosome: `chr1` rather than `1`, and `X` rather than `XY`."""
    used = {
        file.coordinates.chrom_names[code]
        for file in files
        for code in np.flatnonzero(np.bincount(file.coordinates.chrom_index))
    }
    by_length = sorted(used, key=lambda n: (not is_pseudoautosomal(n), len(n), n.swapcase()))
    spellings = {chromosome_key(name): name for name in by_length}
    for name in by_length:
        if (chosen := spellings[chromosome_key(name)]) != name:
            file = next(file for file in files if name in file.coordinates.chrom_names)
            file.remarks.note(f"chromosome names are matched, as in {name} and {chosen}")
            break
    return in_genome_order(list(spellings.values()))


def _rows(file: MappedFile, chromosomes: list[str]) -> Rows:
    codes = {chromosome_key(name): code for code, name in enumerate(chromosomes)}
    own = file.coordinates
    chrom = np.array([codes.get(chromosome_key(n), -1) for n in own.chrom_names])[own.chrom_index]
    start, end = own.start.astype(np.int64), own.end.astype(np.int64)
    names = file.probes
    if names is None or names.null_count:
        made_up = _names_from_coordinates(pa.array(chromosomes).take(chrom), start, end)
        names = made_up if names is None else pc.coalesce(names, made_up)
    return Rows(names, chrom, start, end)


def _names_from_coordinates(chrom: pa.Array, start: Integers, end: Integers) -> pa.Array:
    names = pc.binary_join_element_wise(chrom, pa.array(start).cast(pa.string()), ":")
    ends = pa.array(end, mask=end == start).cast(pa.string())
    names = pc.binary_join_element_wise(names, ends, "-", null_handling="skip")
    return names.cast(pa.large_string())


def _distinct(listed: list[Rows]) -> tuple[Rows, Integers, list[Integers]]:
    """Return the distinct probes in genome order, a code for each name, and each row's probe."""
    if len(listed) > 1 and all(rows.same_as(listed[0]) for rows in listed[1:]):
        probes, codes, (index,) = _distinct(listed[:1])
        return probes, codes, [index] * len(listed)
    every = listed[0] if len(listed) == 1 else _joined(listed)
    encoded = every.names.dictionary_encode()
    codes = encoded.indices.to_numpy().astype(np.int64)
    locus = every.chrom * _CHROMOSOME_SPAN + every.position()
    if len(listed) == 1 and (np.diff(locus) > 0).all():
        return every, codes, [np.arange(len(locus))]
    order = _genome_order(locus, codes, encoded.dictionary, every.start)
    is_new = np.ones(len(order), dtype=bool)
    is_new[1:] = (np.diff(locus[order]) != 0) | (np.diff(codes[order]) != 0)
    index = np.empty(len(order), dtype=np.int64)
    index[order] = np.cumsum(is_new) - 1
    cuts = np.cumsum([len(rows.chrom) for rows in listed])[:-1]
    return every.take(order[is_new]), codes[order[is_new]], np.split(index, cuts)


def _joined(listed: list[Rows]) -> Rows:
    parts = (np.concatenate([getattr(r, p) for r in listed]) for p in ("chrom", "start", "end"))
    return Rows(pa.concat_arrays([rows.names for rows in listed]), *parts)


def _genome_order(
    position: Integers, codes: Integers, names: pa.Array, start: Integers
) -> Integers:
    """Order by position, name and start. Sorting text is slow, so names only break ties."""
    order = np.argsort(position)
    sorted_position = position[order]
    differs = (np.diff(codes[order]) != 0) | (np.diff(start[order]) != 0)
    shared_positions = sorted_position[1:][(np.diff(sorted_position) == 0) & differs]
    if len(shared_positions):
        run = np.concatenate([[0], np.cumsum(np.diff(sorted_position) != 0)])
        is_shared = np.zeros(run[-1] + 1, dtype=bool)
        is_shared[run[np.searchsorted(sorted_position, shared_positions)]] = True
        tied = order[is_shared[run]]
        keys = pa.table({"p": position[tied], "n": names.take(codes[tied]), "s": start[tied]})
        by_keys = pc.sort_indices(keys, [(key, "ascending") for key in keys.column_names])
        order[is_shared[run]] = tied[by_keys.to_numpy()]
    return order


def _present(index: Integers, probes: int) -> Flags:
    return np.bincount(index, minlength=probes) > 0


def _check_positions(
    files: list[MappedFile],
    probes: Rows,
    name_codes: Integers,
    indices: list[Integers],
    chromosomes: list[str],
) -> None:
    """Refuse replicates that put one name at different positions, unless one file has them all."""
    positions = np.bincount(name_codes)
    if positions.max() == 1:
        return
    present = [_present(index, len(name_codes)) for index in indices]
    in_file = np.array([np.bincount(name_codes[has], minlength=len(positions)) for has in present])
    moved = in_file.max(axis=0) < positions
    if not moved.any():
        return
    code = name_codes[moved[name_codes]][0]
    first = int(in_file[:, code].argmax())
    theirs = np.flatnonzero((name_codes == code) & ~present[first])[0]
    second = next(number for number, has in enumerate(present) if has[theirs])
    ours = np.flatnonzero((name_codes == code) & present[first] & ~present[second])[0]
    here, there = (
        f"{chromosomes[probes.chrom[i]]}:{probes.position()[i]:,}" for i in (ours, theirs)
    )
    raise VarsmoothError(
        f"{files[first].remarks.name} and {files[second].remarks.name}: the replicates disagree on "
        f"the position of {counted(int(moved.sum()), 'probe')}, such as "
        f"{quoted(probes.names[int(ours)].as_py())} at {here} and at {there}; their genome builds "
        "or position units differ, so give them one probe_map"
    )


def _note_repeats(file: MappedFile, index: Integers, name_codes: Integers) -> None:
    positions = np.bincount(name_codes[_present(index, len(name_codes))])
    if several := int((positions > 1).sum()):
        file.remarks.note(
            f"{counted(several, 'name')} at more than one position: each is a probe of its own"
        )
    most = np.maximum.reduce(
        [np.bincount(index[array.probe_index], minlength=len(name_codes)) for array in file.arrays]
    )
    if repeated := int((most > 1).sum()):
        file.remarks.note(
            f"{counted(repeated, 'probe')} in several rows: these are replicate spots"
        )


def _frame(probes: Rows, measured: Flags, chromosomes: list[str]) -> pd.DataFrame:
    probes = probes if measured.all() else probes.take(np.flatnonzero(measured))
    used = np.bincount(probes.chrom, minlength=len(chromosomes)) > 0
    categories = [name for name, is_used in zip(chromosomes, used, strict=True) if is_used]
    columns = {
        "probe": pd.array(probes.names, dtype="str"),
        "chrom": pd.Categorical.from_codes((np.cumsum(used) - 1)[probes.chrom], categories),
        "position": probes.position(),
        "start": probes.start,
        "end": probes.end,
    }
    return pd.DataFrame(columns, copy=False)
