"""Tell a strain's replicates from other samples and other quantities in the same table."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from varsmooth.core.arrays import Flags, Floats, Integers
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import listed, quoted
from varsmooth.readers.column_headers import (
    PERSON_HEADERS,
    USUAL_HEADERS,
    header_key,
    header_words,
    is_usual_header,
    says_replicate,
)
from varsmooth.readers.options import Remarks
from varsmooth.readers.roles import Roles
from varsmooth.readers.table import distinct_cells

_SAMPLE_WORDS = {
    *("sample", "patient", "case", "strain", "line", "tumour", "tumor", "subject", "individual"),
    *("donor", "cell", "clone", "isolate", "mouse", "biopsy", "column", "s", "p", "t", "n", "pt"),
}
# What programs call the columns of a table that came without headers.
_MADE_UP = re.compile(r"([VX]|[Cc]olumn[ _]?)[0-9]+")
_FEWEST_COMPARED = 30
_MOST_NOISE_RATIO = 3
_SAME_NOISE = 0.98  # the correlation of the steps from row to row
_STRETCH = 9


def of_this_strain(remarks: Remarks, name: str, headers: Sequence[str], remedy: str) -> list[int]:
    """Return the indices of the headers that contain the strain's name, or all if none does."""
    own = [index for index, header in enumerate(headers) if bears(header, name)]
    if not 0 < len(own) < len(headers):
        return list(range(len(headers)))
    others = (header for index, header in enumerate(headers) if index not in own)
    remarks.warn(
        f"{listed(others, 5)} left aside as other samples, for lack of the strain's name "
        f"{quoted(name)}; to be sure, {remedy}"
    )
    return own


def bears(header: str, name: str) -> bool:
    """Tell whether a header contains a strain's name as whole words."""
    words, wanted = header_words(header), header_words(name)
    # The strain `1` or `B` is not meant by `rep1` or `log2 B`.
    if len("".join(wanted)) < 2 or is_usual_header(name) or re.fullmatch(r"[\W0-9]{1,3}", name):
        return False
    # GM05296 and Coriell.05296 share only their catalogue number.
    if len(wanted[-1]) >= 5 and wanted[-1].isdigit():
        wanted = wanted[-1:]
    return any(words[start : start + len(wanted)] == wanted for start in range(len(words)))


def confirm_replicates(
    remarks: Remarks, headers: Sequence[str], samples: Iterable[Floats], remedy: str
) -> None:
    """Refuse several columns as replicates unless their headers or their values say that they are.

    `samples` holds each column's values in the same rows. It is read only if the headers fail.
    """
    if len(headers) < 2 or _count_replicates(headers):
        return
    # Headers that differ only in numbers or letters hold one quantity, but maybe of two samples.
    families = set(map(header_family, headers))
    alike = len(families) == 1 and not _MADE_UP.fullmatch(headers[0])
    if not (alike and all(map(says_replicate, headers))):
        first, *others = samples
        for header, other in zip(headers[1:], others, strict=True):
            if why := _why_no_replicates(first, other, must_correlate=not alike):
                raise unclear_columns(
                    remarks, headers, remedy, f" ({listed([headers[0], header])} {why})"
                )
    warn_of_samples(remarks, headers, remedy)


def unclear_columns(
    remarks: Remarks, headers: Sequence[str], remedy: str, why: str = ""
) -> VarsmoothError:
    """Return the error that asks the user which columns are replicates."""
    return remarks.error(
        f"it is unclear which of the columns {listed(headers)} are replicates, and which are other "
        f"samples or other forms of the same data{why}; {remedy}"
    )


def header_family(header: str) -> str:
    """Return what headers share if they differ only by a number or a letter."""
    return "".join(word for word in header_words(header) if len(word) > 1 and not word.isdigit())


def _why_no_replicates(first: Floats, second: Floats, must_correlate: bool) -> str | None:
    """Say how two columns differ from replicates, or return None if they do not.

    Replicates measure the same probes, about equally well, and differ only by noise.
    """
    both = np.isfinite(first) & np.isfinite(second)
    if both.sum() < 0.5 * max(np.isfinite(first).sum(), np.isfinite(second).sum()):
        return "have values in different rows"
    if both.sum() < _FEWEST_COMPARED:
        return "have too few values to compare" if must_correlate else None
    first, second = first[both], second[both]
    steps = np.diff([first, second])
    noise = np.median(np.abs(steps), axis=1)
    if noise.max() >= _MOST_NOISE_RATIO * noise.min():
        return "differ much in their noise"
    correlation = np.corrcoef(first, second)[0, 1]
    if must_correlate and abs(correlation) < max(0.1, 3 / np.sqrt(len(first))):
        return "are not correlated"
    if abs(np.corrcoef(steps)[0, 1]) > _SAME_NOISE:
        return "have the same noise"
    # A clearly negative correlation is that of a dye swap, which has a message of its own.
    difference = first + second if correlation < -0.3 else first - second
    difference -= np.median(difference)
    stretches = np.median(
        difference[: len(difference) // _STRETCH * _STRETCH].reshape(-1, _STRETCH), axis=1
    )
    # For normal noise this bound is about six standard errors of a stretch's median.
    if np.abs(stretches).max() > 2.5 * np.median(np.abs(np.diff(difference))):
        return "differ over whole stretches of the genome"
    return None


def warn_unless_numbered(remarks: Remarks, headers: Sequence[str], remedy: str) -> None:
    """Warn that arrays may be different samples, unless their names count replicates."""
    if not _count_replicates(headers):
        warn_of_samples(remarks, headers, remedy)


def _count_replicates(headers: Sequence[str]) -> bool:
    """Tell whether headers differ only in one short counter, as `slide 1` and `slide 2` do."""
    words = [header_words(header) for header in headers]
    # R and pandas make a repeated header unique as log2, log2.1, log2.2.
    longest = max(map(len, words), default=0)
    places = [{(*header, *[""] * longest)[place] for header in words} for place in range(longest)]
    varying = [place for place, seen in enumerate(places) if len(seen) > 1]
    if len(varying) != 1:
        return not varying
    at = varying[0]
    # The T and N of a tumour and its normal are no counter.
    is_counter = all(re.fullmatch("[0-9]{0,2}|[a-h]|i{1,3}|iv", word) for word in places[at])
    of_samples = at > 0 and places[at - 1] <= _SAMPLE_WORDS
    return is_counter and not of_samples and not _MADE_UP.fullmatch(headers[0])


def warn_of_samples(remarks: Remarks, headers: Sequence[str], remedy: str) -> None:
    """Warn that the arrays which are taken as replicates may be different samples."""
    remarks.warn(
        f"{listed(headers)} are taken as replicates, but could be different samples; "
        f"to be sure, {remedy}"
    )


_LEAST_OWN_SHARE = 0.1  # a column's only name, on fewer rows, is that of merged cells
_FEWEST_ROWS = 3  # of a sample, on average; a column with more values than that holds no names

Names = tuple[Integers, list[str]]  # each row's index into the distinct names


def other_strains(
    roles: Roles, not_probes: dict[str, Flags], array: int | None
) -> tuple[dict[str, Flags], int | None]:
    """Return the rows of a long table that belong to other strains.

    Also return a second column of samples, if one tells the strain's own arrays apart.
    """
    table, strain = roles.table, roles.options.strain
    rows = ~np.logical_or.reduce([np.zeros(len(table), dtype=bool), *not_probes.values()])
    named = _sample_columns(roles)
    table.used.update(named)
    for column, (codes, names) in named.items():
        ours = np.array([_is_strain(roles, name) for name in names])[codes]
        if ours.mean() <= (0 if _several((codes, names), rows) else _LEAST_OWN_SHARE):
            continue
        second = next((c for c in named if _several(named[c], rows & ours)), None)
        if second is not None and array is None:
            if header_key(table.headers[column]) in PERSON_HEADERS:
                break  # one person's samples are no replicates
            table.remarks.warn(
                f"{listed(_several(named[second], rows & ours))} are taken as replicates, as all "
                f"are {quoted(strain)} in {quoted(table.headers[column])}"
            )
        return ({} if ours.all() else {"of another strain": ~ours}), second
    if array is None or header_key(table.headers[array]) not in USUAL_HEADERS["strain"]:
        _refuse_a_cohort(roles, {column: _several(named[column], rows) for column in named})
    return {}, None


def _sample_columns(roles: Roles) -> dict[int, Names]:
    table, options = roles.table, roles.options
    claimed = {*options.ratios, *options.headers.values(), *options.channels[0]}
    headers = (*roles.dialect.headers.get("strain", ()), *USUAL_HEADERS["strain"])
    found = [column for column in map(table.find, headers) if column is not None]
    free = [c for c in found if c not in table.used and table.headers[c] not in claimed]
    named = {column: distinct_cells(table.cells[column]) for column in free}
    return {c: n for c, n in named.items() if len(n[1]) <= max(len(table) / _FEWEST_ROWS, 10)}


def _several(column: Names, rows: Flags) -> list[str]:
    """Return the names that occur in these rows, if there is more than one."""
    codes, names = column
    found = [names[code] for code in np.flatnonzero(np.bincount(codes[rows])) if names[code]]
    return found if len(found) > 1 else []


def _is_strain(roles: Roles, name: str) -> bool:
    """Tell whether a sample's name is the strain's. A track adds words to it, as in `S1:segMNT`."""
    strain = roles.options.strain
    return name == strain or ("strain" in roles.dialect.headers and bears(name, strain))


def _refuse_a_cohort(roles: Roles, samples: dict[int, list[str]]) -> None:
    for column, names in samples.items():
        if names:
            raise roles.table.remarks.error(
                f"column {quoted(roles.table.headers[column])} has the samples {listed(names)}, "
                f"and none is the strain {quoted(roles.options.strain)}; give the strain its "
                "sample's name or, only if all are its replicates, set input.columns.array"
            )


def other_melted_strains(roles: Roles, column: int) -> dict[str, Flags]:
    """Return the rows of other strains in a table whose columns were stacked."""
    table = roles.table
    codes, names = distinct_cells(table.take(column))
    remedy = f"set input.columns.array to {quoted(table.headers[column])} if all are replicates"
    own = of_this_strain(table.remarks, roles.options.strain, names, remedy)
    warn_unless_numbered(table.remarks, [names[index] for index in own], remedy)
    return {"of another strain": ~np.isin(codes, own)}
