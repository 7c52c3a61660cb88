"""Whether the arrays in one table are a strain's replicates, or samples of a whole cohort."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from varsmooth.core.arrays import Floats
from varsmooth.core.errors import VarsmoothError
from varsmooth.core.messages import listed, quoted
from varsmooth.readers.remarks import Remarks
from varsmooth.readers.text.titles import is_usual_title, says_replicate, title_words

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


def of_this_strain(remarks: Remarks, name: str, titles: Sequence[str], remedy: str) -> list[int]:
    """The titles that bear the strain's name if some do, and else all."""
    own = [index for index, title in enumerate(titles) if bears(title, name)]
    if not 0 < len(own) < len(titles):
        return list(range(len(titles)))
    others = (title for index, title in enumerate(titles) if index not in own)
    remarks.warn(
        f"{listed(others, 5)} left aside as other samples, for lack of the strain's name "
        f"{quoted(name)}; to be sure, {remedy}"
    )
    return own


def bears(title: str, name: str) -> bool:
    words, wanted = title_words(title), title_words(name)
    # The strain `1` or `B` is not meant by `rep1` or `log2 B`.
    if len("".join(wanted)) < 2 or is_usual_title(name) or re.fullmatch(r"[\W0-9]{1,3}", name):
        return False
    # GM05296 and Coriell.05296 share only their catalogue number.
    if len(wanted[-1]) >= 5 and wanted[-1].isdigit():
        wanted = wanted[-1:]
    return any(words[start : start + len(wanted)] == wanted for start in range(len(words)))


def confirm_replicates(
    remarks: Remarks, titles: Sequence[str], samples: Iterable[Floats], remedy: str
) -> None:
    """Refuse several columns as replicates unless their headers or their values say that they are.

    `samples` holds each column's values in the same rows. It is read only if the headers fail.
    """
    if len(titles) < 2 or _count_replicates(titles):
        return
    # Headers that differ only in numbers or letters hold one quantity, if not of one sample.
    families = set(map(title_family, titles))
    alike = len(families) == 1 and not _MADE_UP.fullmatch(titles[0])
    if not (alike and all(map(says_replicate, titles))):
        first, *others = samples
        for title, other in zip(titles[1:], others, strict=True):
            if why := _why_no_replicates(first, other, must_correlate=not alike):
                raise unclear_columns(
                    remarks, titles, remedy, f" ({listed([titles[0], title])} {why})"
                )
    warn_of_samples(remarks, titles, remedy)


def unclear_columns(
    remarks: Remarks, titles: Sequence[str], remedy: str, why: str = ""
) -> VarsmoothError:
    return remarks.error(
        f"it is unclear which of the columns {listed(titles)} are replicates, and which are other "
        f"samples or other forms of the same data{why}; {remedy}"
    )


def title_family(title: str) -> str:
    """Return what headers share if they differ only by a number or a letter."""
    return "".join(word for word in title_words(title) if len(word) > 1 and not word.isdigit())


def _why_no_replicates(first: Floats, second: Floats, must_correlate: bool) -> str | None:
    """Replicates measure the same probes, about equally well, and differ only by noise."""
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


def warn_unless_numbered(remarks: Remarks, titles: Sequence[str], remedy: str) -> None:
    if not _count_replicates(titles):
        warn_of_samples(remarks, titles, remedy)


def _count_replicates(titles: Sequence[str]) -> bool:
    """Tell whether headers differ only in one short counter, as `slide 1` and `slide 2` do."""
    words = [title_words(title) for title in titles]
    # R and pandas make a repeated header unique as log2, log2.1, log2.2.
    longest = max(map(len, words), default=0)
    places = [{(*title, *[""] * longest)[place] for title in words} for place in range(longest)]
    varying = [place for place, seen in enumerate(places) if len(seen) > 1]
    if len(varying) != 1:
        return not varying
    at = varying[0]
    # The T and N of a tumour and its normal are no counter.
    is_counter = all(re.fullmatch("[0-9]{0,2}|[a-h]|i{1,3}|iv", word) for word in places[at])
    of_samples = at > 0 and places[at - 1] <= _SAMPLE_WORDS
    return is_counter and not of_samples and not _MADE_UP.fullmatch(titles[0])


def warn_of_samples(remarks: Remarks, titles: Sequence[str], remedy: str) -> None:
    remarks.warn(
        f"{listed(titles)} are taken as replicates, but could be different samples; "
        f"to be sure, {remedy}"
    )
