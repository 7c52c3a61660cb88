"""Helpers that word messages: quoting, listing, counting and suggesting."""

import difflib
from collections.abc import Iterable, Sequence

from varsmooth.core.errors import VarsmoothError

EXAMPLES = 3
_LONGEST_QUOTE = 60
_MOST_PROBLEMS = 20


def quoted(text: object) -> str:
    """Return a user's text in quotes, cut short and with control characters spelt out."""
    whole = str(text)
    return repr(whole if len(whole) <= _LONGEST_QUOTE else whole[:_LONGEST_QUOTE] + "...")


def listed(items: Iterable[object], most: int = 12) -> str:
    """Return the first few items in quotes, and say how many more there are."""
    every = list(items)
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(quoted(item) for item in every[:most]) + rest


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Return the choice that is spelt most like the word, or None if none is close."""
    by_lower = {choice.lower(): choice for choice in choices}
    matches = difflib.get_close_matches(word.lower()[:200], by_lower, n=1, cutoff=cutoff)
    return by_lower[matches[0]] if matches else None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return "(did you mean ...?)" for a misspelt word, or an empty text."""
    near = nearest(word, choices)
    return f" (did you mean {quoted(near)}?)" if near else ""


def refuse_any(problems: Sequence[str], source: object | None = None) -> None:
    """Raise one error that holds every problem, if there is any."""
    if not problems:
        return
    prefix = "" if source is None else f"{source}: "
    if len(problems) == 1:
        raise VarsmoothError(prefix + problems[0])
    shown = [f"  - {problem}" for problem in problems[:_MOST_PROBLEMS]]
    if len(problems) > _MOST_PROBLEMS:
        shown.append(f"  - and {len(problems) - _MOST_PROBLEMS:,} more")
    raise VarsmoothError("\n".join([f"{prefix}{len(problems):,} problems", *shown]))


def counted(amount: int, one: str, many: str | None = None) -> str:
    """Return a number with its noun, such as "1 probe" or "2,400 probes"."""
    return f"{amount:,} {one if amount == 1 else many or one + 's'}"
