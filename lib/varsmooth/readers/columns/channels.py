"""Raw test and reference intensities in a plain table."""

from dataclasses import dataclass

import numpy as np

from varsmooth.core.arrays import Floats
from varsmooth.core.messages import listed, quoted
from varsmooth.readers.columns.roles import Roles
from varsmooth.readers.columns.samples import confirm_replicates, of_this_strain
from varsmooth.readers.columns.spots import SET_SCALE, TO_LOG2, Series
from varsmooth.readers.text.numbers import lenient_numbers, numbers, sampled_numbers
from varsmooth.readers.text.titles import title_key, title_words

_TEST_WORDS = {"test", "sample", "exp", "experiment", "tumour", "tumor"}
REFERENCE_WORDS = {"ref", "reference", "control", "normal"}
_COLOURS = dict.fromkeys(("cy5", "red", "635"), "red")
_COLOURS |= dict.fromkeys(("cy3", "green", "532"), "green")
_BACKGROUND_WORDS = {"bg", "bkg", "background", "sd", "std", "snr"}
LARGEST_LOG = 32  # no scanner has so many bits
NAME_CHANNELS = "name the two channels in input.columns.test and input.columns.reference"


@dataclass(frozen=True)
class Channels:
    name: str
    test: int
    reference: int
    by_colour: bool = False  # red is taken as the test, though the titles do not say so


def stated_channels(roles: Roles) -> list[Channels]:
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


def titled_channels(roles: Roles) -> list[Channels]:
    """Pairs of intensities whose titles differ in one word, as `Case1.test` and `Case1.ref`."""
    table, sides = roles.table, {}
    for column in (column for column in table.cells if column not in table.used):
        words = " ".join(title_words(table.titles[column])).replace("cy ", "cy").split()
        for index, word in enumerate(words if _BACKGROUND_WORDS.isdisjoint(words) else ()):
            side = "test" if word in _TEST_WORDS else "reference" * (word in REFERENCE_WORDS)
            if side := side or _COLOURS.get(word, ""):
                sides[" ".join(words[:index] + words[index + 1 :]), side] = column
    pairs = [
        Channels(table.titles[column], column, sides[stem, other], by_colour=side == "red")
        for (stem, side), column in sides.items()
        if (stem, other := {"test": "reference", "red": "green"}.get(side, "")) in sides
    ]
    return [p for p in pairs if _is_linear(roles, p.test) and _is_linear(roles, p.reference)]


def _is_linear(roles: Roles, column: int) -> bool:
    values = sampled_numbers(roles.table, column)
    return values is not None and bool(np.quantile(values, 0.95) > LARGEST_LOG)


def chosen_channels(roles: Roles, pairs: list[Channels]) -> list[Channels]:
    """Those that `ratio_columns` names, by the test's title or the stem; else the strain's own."""
    if roles.options.ratios:
        named = [[p for p in pairs if _is_named(p, title)] for title in roles.options.ratios]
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


def _is_named(pair: Channels, title: str) -> bool:
    stem = "".join(word for word in title_words(pair.name) if word not in _TEST_WORDS)
    return title_key(title) in (title_key(pair.name), stem)


def channel_series(roles: Roles, pair: Channels) -> Series:
    table, test_column, reference_column = roles.table, pair.test, pair.reference
    if pair.by_colour and roles.options.test_channel == "green":
        test_column, reference_column = reference_column, test_column
    phrase = (
        f"the ratio is {quoted(table.titles[test_column])} over "
        f"{quoted(table.titles[reference_column])}"
    )
    if pair.by_colour and roles.options.test_channel is None:
        table.remarks.warn(f"{phrase}; set input.test_channel to the test sample's colour")
    else:
        table.remarks.note(phrase)
    test, reference = (_linear(roles, column) for column in (test_column, reference_column))
    # Subtracting the background can leave less than nothing.
    ratios = np.maximum(test, 0) / np.where(reference > 0, reference, np.nan)
    intensity = mean_log2([test, reference])
    return Series(pair.name, pair.name, ratios, "ratio", scale_from="format", intensity=intensity)


def _linear(roles: Roles, column: int) -> Floats:
    table, scale, values = roles.table, roles.options.scale, numbers(roles.table, column)
    if _is_linear(roles, column) or scale == "ratio" or not np.nansum(values % 1):
        return values
    if scale not in TO_LOG2:
        raise table.remarks.error(
            f"the intensities in {listed([table.titles[column]])} are small enough to be logs; "
            f"set scale to their base if they are, and to ratio if they are not, {SET_SCALE}"
        )
    return np.exp2(np.minimum(values * TO_LOG2[scale], 2 * LARGEST_LOG))


def mean_log2(signals: list[Floats]) -> Floats:
    values = np.array(signals)
    return np.asarray(np.log2(np.where(values > 0, values, np.nan)).mean(axis=0))
