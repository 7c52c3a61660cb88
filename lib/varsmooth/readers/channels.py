"""Read the columns beside the ratios: raw channels, intensity, GC content and slide position."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from varsmooth.core.arrays import Floats
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import listed, quoted
from varsmooth.readers.column_headers import GC_HEADERS, INTENSITY_HEADERS, header_key, header_words
from varsmooth.readers.numbers import lenient_numbers, numbers, sampled_numbers
from varsmooth.readers.roles import LARGEST_USUAL_RATIO, SET_SCALE, TO_LOG2, RatioSeries, Roles
from varsmooth.readers.samples import confirm_replicates, of_this_strain

_TEST_WORDS = {"test", "sample", "exp", "experiment", "tumour", "tumor"}
REFERENCE_WORDS = {"ref", "reference", "control", "normal"}
_COLOURS = dict.fromkeys(("cy5", "red", "635"), "red")
_COLOURS |= dict.fromkeys(("cy3", "green", "532"), "green")
_BACKGROUND_WORDS = {"bg", "bkg", "background", "sd", "std", "snr"}
LARGEST_LOG = 32  # no scanner has so many bits
NAME_CHANNELS = "name the two channels in input.columns.test and input.columns.reference"


@dataclass(frozen=True)
class Channels:
    """The two columns that hold one array's raw test and reference intensities."""

    name: str
    test: int
    reference: int
    by_colour: bool = False  # red is taken as the test, since the headers name only colours


def stated_channels(roles: Roles) -> list[Channels]:
    """Return the pairs of columns that input.columns.test and reference name."""
    table, (tests, references) = roles.table, roles.options.channels
    if len(tests) != len(references):
        raise table.remarks.error(
            "input.columns.test and input.columns.reference must name as many columns each"
        )
    return [
        Channels(
            test,
            table.require(test, "input.columns.test names"),
            table.require(reference, "input.columns.reference names"),
        )
        for test, reference in zip(tests, references, strict=True)
    ]


def headed_channels(roles: Roles) -> list[Channels]:
    """Find pairs of intensities whose headers differ in one word, such as `A.test` and `A.ref`."""
    table, sides = roles.table, {}
    for column in (column for column in table.cells if column not in table.used):
        words = " ".join(header_words(table.headers[column])).replace("cy ", "cy").split()
        for index, word in enumerate(words if _BACKGROUND_WORDS.isdisjoint(words) else ()):
            side = "test" if word in _TEST_WORDS else "reference" * (word in REFERENCE_WORDS)
            if side := side or _COLOURS.get(word, ""):
                sides[" ".join(words[:index] + words[index + 1 :]), side] = column
    pairs = [
        Channels(table.headers[column], column, sides[stem, other], by_colour=side == "red")
        for (stem, side), column in sides.items()
        if (stem, other := {"test": "reference", "red": "green"}.get(side, "")) in sides
    ]
    return [p for p in pairs if _is_linear(roles, p.test) and _is_linear(roles, p.reference)]


def _is_linear(roles: Roles, column: int) -> bool:
    values = sampled_numbers(roles.table, column)
    return values is not None and bool(np.quantile(values, 0.95) > LARGEST_LOG)


def chosen_channels(roles: Roles, pairs: list[Channels]) -> list[Channels]:
    """Return the pairs that the settings name as ratios, or else those of this strain."""
    if roles.options.ratios:
        named = [[p for p in pairs if _is_named(p, header)] for header in roles.options.ratios]
        return [found[0] for found in named] if all(len(found) == 1 for found in named) else []
    if roles.options.channels[0] and len(pairs) == 1:
        return pairs
    remedy = "name this strain's test columns in the sheet's ratio_columns"
    remarks, names = roles.table.remarks, [pair.name for pair in pairs]
    own = of_this_strain(remarks, roles.options.strain, names, remedy)
    samples = (_sampled_logs(roles, pairs[index]) for index in own)
    confirm_replicates(remarks, [names[index] for index in own], samples, remedy)
    return [pairs[index] for index in own]


def _sampled_logs(roles: Roles, pair: Channels) -> Floats:
    test, reference = (
        mean_log2([lenient_numbers(roles.table, c)]) for c in (pair.test, pair.reference)
    )
    return test - reference


def _is_named(pair: Channels, header: str) -> bool:
    stem = "".join(word for word in header_words(pair.name) if word not in _TEST_WORDS)
    return header_key(header) in (header_key(pair.name), stem)


def channel_series(roles: Roles, pair: Channels) -> RatioSeries:
    """Return the linear ratio of a pair of channels, with their mean intensity."""
    table, test_column, reference_column = roles.table, pair.test, pair.reference
    if pair.by_colour and roles.options.test_channel == "green":
        test_column, reference_column = reference_column, test_column
    phrase = (
        f"the ratio is {quoted(table.headers[test_column])} over "
        f"{quoted(table.headers[reference_column])}"
    )
    if pair.by_colour and roles.options.test_channel is None:
        table.remarks.warn(f"{phrase}; set input.test_channel to the test sample's colour")
    else:
        table.remarks.note(phrase)
    test, reference = (_linear(roles, column) for column in (test_column, reference_column))
    # Subtracting the background can leave less than nothing.
    ratios = np.maximum(test, 0) / np.where(reference > 0, reference, np.nan)
    intensity = mean_log2([test, reference])
    return RatioSeries(
        pair.name, pair.name, ratios, "ratio", scale_from="format", intensity=intensity
    )


def _linear(roles: Roles, column: int) -> Floats:
    table, scale, values = roles.table, roles.options.scale, numbers(roles.table, column)
    if _is_linear(roles, column) or scale == "ratio" or not np.nansum(values % 1):
        return values
    if scale not in TO_LOG2:
        raise table.remarks.error(
            f"the intensities in {listed([table.headers[column]])} are small enough to be logs; "
            f"set scale to their base if they are, and to ratio if they are not, {SET_SCALE}"
        )
    return np.exp2(np.minimum(values * TO_LOG2[scale], 2 * LARGEST_LOG))


def mean_log2(signals: list[Floats]) -> Floats:
    """Return each row's mean log2 signal, or NaN where a signal is not positive."""
    values = np.array(signals)
    return np.asarray(np.log2(np.where(values > 0, values, np.nan)).mean(axis=0))


def annotations(roles: Roles) -> dict[str, Floats]:
    """Return the columns that fit.covariates names. A vendor's signals can give `intensity`."""
    table, covariates = roles.table, roles.options.covariates
    columns = {name: column for name in covariates if (column := table.find(name)) is not None}
    found = {name: numbers(table, column, grouped=True) for name, column in columns.items()}
    if "intensity" in covariates and (signal := _dialects_signal(roles)) is not None:
        found.setdefault("intensity", signal)
    return found


@contextmanager
def _optional(roles: Roles, term: str) -> Iterator[None]:
    """Skip an unreadable column with a note, unless `normalise` needs it."""
    try:
        yield
    except VarsmoothError as error:
        if term in roles.options.normalise:
            raise
        roles.table.remarks.note(f"no {term} values are used, because of this: {error}")


def gc_fraction(roles: Roles, is_map: bool = False) -> Floats | None:
    """Return each row's GC content as a fraction, or None if the table has no such column."""
    with _optional(roles, "gc"):
        return _read_gc(roles, is_map)
    return None


def _read_gc(roles: Roles, is_map: bool) -> Floats | None:
    table = roles.table
    # The header that input.columns gives may be in either the file or its probe map.
    stated = roles.options.headers.get("gc")
    if stated and not (is_map or roles.options.has_probe_map):
        table.require(stated, "input.columns.gc names")
    column = table.find(stated) if stated else table.find(*GC_HEADERS)
    if column is None:
        return None
    values = numbers(table, column)
    table.refuse(column, values > 100, "is no GC fraction or percentage", "check input.columns.gc")
    is_percent = (values > 1).any()
    table.remarks.note(
        f"GC is from {quoted(table.headers[column])}" + ", in per cent" * bool(is_percent)
    )
    return np.where(values >= 0, values / (100 if is_percent else 1), np.nan)  # -1 marks a gap


def slide_position(roles: Roles) -> tuple[Floats, Floats] | None:
    """Return each spot's row and column on the whole slide, if `normalise` asks for them."""
    if "slide" not in roles.options.normalise:
        return None

    def pair(*wanted: str) -> list[Floats]:
        columns = [column for column in map(roles.find, wanted) if column is not None]
        return [numbers(roles.table, column) for column in columns] if len(columns) == 2 else []

    if whole := pair("slide_row", "slide_column"):
        return whole[0], whole[1]
    within = pair("row", "column")
    if within and (blocks := pair("block_row", "block_column")):
        rows, columns = (b * np.nanmax(w) + w for b, w in zip(blocks, within, strict=True))
        return rows, columns
    block = roles.find("block")
    if block is not None and len(roles.table.take(block).unique()) > 1:
        # A block's number does not tell where on the slide it lies.
        y, x = roles.table.find("Y"), roles.table.find("X")
        return (
            None if y is None or x is None else (numbers(roles.table, y), numbers(roles.table, x))
        )
    return (within[0], within[1]) if within else None


def with_intensity(roles: Roles, series: list[RatioSeries]) -> list[RatioSeries]:
    """Give the mean log2 of the two channels to series that have a value for each row."""
    if series[0].intensity is None:
        with _optional(roles, "intensity"):
            return _read_intensity(roles, series)
    return series


def _read_intensity(roles: Roles, series: list[RatioSeries]) -> list[RatioSeries]:
    if (signal := _dialects_signal(roles)) is not None:
        shifts = (roles.dialect.to_mean * np.nan_to_num(s.values, neginf=np.nan) for s in series)
        return [replace(s, intensity=signal + by) for s, by in zip(series, shifts, strict=True)]
    table, column = roles.table, roles.find("intensity")
    pairs = [] if column is not None else stated_channels(roles) or headed_channels(roles)
    if len(pairs) == len(series):
        means = [mean_log2([numbers(table, p.test), numbers(table, p.reference)]) for p in pairs]
        return [replace(one, intensity=mean) for one, mean in zip(series, means, strict=True)]
    if column is None and not roles.dialect.is_fixed:
        column = table.find(*INTENSITY_HEADERS)
    columns = [_a_column(roles, one) if column is None else column for one in series]
    values = {at: numbers(table, at) for at in set(columns) if at is not None}
    logs = {at: mean_log2([v]) if (v > LARGEST_LOG).any() else v for at, v in values.items()}
    return [
        one if at is None else replace(one, intensity=logs[at])
        for one, at in zip(series, columns, strict=True)
    ]


def _a_column(roles: Roles, series: RatioSeries) -> int | None:
    """Find the intensities that limma writes beside its ratios: A for M, A1 for M1, and so on."""
    if not series.header.startswith("M"):
        return None
    column = roles.table.find("A" + series.header[1:])
    if column is None or series.header == "M":
        return column
    # A1 could also hold the ratios of another sample.
    values = sampled_numbers(roles.table, column)
    return column if values is not None and np.median(values) > LARGEST_USUAL_RATIO else None


def _dialects_signal(roles: Roles) -> Floats | None:
    columns = [c for c in map(roles.table.find, roles.dialect.signals) if c is not None]
    if not columns or len(columns) < len(roles.dialect.signals):
        return None
    return mean_log2([numbers(roles.table, column) for column in columns])
