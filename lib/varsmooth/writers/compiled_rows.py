"""Compiled code that turns rows into text, which is most of the work of writing a large table."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varsmooth.core.arrays import Floats, Integers
from varsmooth.spline.compiled import kernel, subroutine

Bytes = NDArray[np.uint8]
# How a number is printed: its digits, their count including leading zeros, how many of them come
# before the decimal point, and the exponent.
Form = tuple[np.uint64, int, int, int]

_FLOAT, _INTEGER, _TEXT = range(3)
_WIDEST_CELL = 21
_TINY, _HUGE = float(np.finfo(np.float32).tiny), float(np.finfo(np.float32).max)
_TENS = np.array([float(10**power) for power in range(48)])
_WHOLE_TENS = 10 ** np.arange(19)
_HALF_ULPS = 2.0 ** (np.arange(256) - 151)
_LOG10_2 = math.log10(2)
_TAB, _NEWLINE, _PLUS, _MINUS, _POINT, _ZERO, _E = b"\t\n+-.0e"
_WORDS = np.frombuffer(b"NA-Inf", np.uint8)
_TEN = np.uint64(10)


def compiled_lines(columns: list[Any]) -> Bytes:
    """Return the same bytes as `tables._lines`, but faster.

    Each column is a NumPy array of floats or integers, or an Arrow array of text.
    """
    rows = len(columns[0])
    kinds = np.array([_kind(column) for column in columns])
    # Each cell takes eight bytes: a float, an integer, or the start and end of a text in `pool`.
    cells = np.empty((len(columns), rows), np.int64)
    pool, room = np.empty(0, np.uint8), cells.size * _WIDEST_CELL
    for column, kind, own in zip(columns, kinds, cells, strict=True):
        if kind == _TEXT:
            names = getattr(column, "dictionary", column)
            edges = np.frombuffer(names.buffers()[1], np.int32)[names.offset :][: len(names) + 1]
            text = np.frombuffer(names.buffers()[2], np.uint8)[edges[0] : edges[-1]]
            edges = edges.astype(np.int64) - edges[0] + len(pool)
            chosen = slice(None) if names is column else column.indices.to_numpy()
            own[:] = (edges[:-1] << 32 | edges[1:])[chosen]
            pool, room = np.r_[pool, text], room + np.diff(edges)[chosen].sum()
        else:
            own[:] = column.view(np.int64)
    text = np.empty(room, np.uint8)
    return text[: _write_rows(kinds, cells, cells.view(np.float64), pool, text)]


def _kind(column: Any) -> int:
    if not isinstance(column, np.ndarray):
        return _TEXT
    return _FLOAT if column.dtype == np.float64 else _INTEGER


@kernel
def _write_rows(kinds: Integers, cells: Integers, floats: Floats, pool: Bytes, text: Bytes) -> int:
    """Write all rows into `text`, and return the number of bytes written.

    The writing is not split into helpers, because numba would update the reference count of `text`
    on every call.
    """
    at = 0
    for row in range(cells.shape[1]):
        for column in range(len(kinds)):
            kind, cell, value = kinds[column], cells[column, row], floats[column, row]
            if kind == _TEXT:
                for place in range(cell >> 32, cell & 0xFFFFFFFF):
                    text[np.uint64(at)], at = pool[np.uint64(place)], at + 1
            elif kind == _FLOAT and not math.isfinite(value):
                first, stop = (0, 2) if math.isnan(value) else (2 + (value > 0), 6)
                for place in range(first, stop):
                    text[at], at = _WORDS[place], at + 1
            else:
                text[np.uint64(at)] = _MINUS
                at += cell < 0 if kind == _INTEGER else value < 0
                form = _integer_form(abs(cell)) if kind == _INTEGER else _float_form(abs(value))
                digits, width, point, exponent = form
                text[np.uint64(at + point)] = _POINT
                for place in range(width - 1, -1, -1):
                    shorter = digits // _TEN
                    spot = np.uint64(at + place + (place >= point))
                    text[spot], digits = _ZERO + (digits - shorter * _TEN), shorter
                at += width + (point < width)
                if exponent:
                    text[at], text[at + 1] = _E, _MINUS if exponent < 0 else _PLUS
                    at += 1 + (abs(value) <= _HUGE)
                    for power in range(_count_digits(abs(exponent)) - 1, -1, -1):
                        text[at], at = _ZERO + abs(exponent) // _WHOLE_TENS[power] % 10, at + 1
            text[np.uint64(at)], at = _TAB, at + 1
        text[at - 1] = _NEWLINE
    return at


@subroutine
def _integer_form(size: int) -> Form:
    width = _count_digits(size)
    return np.uint64(size), width, width, 0


@subroutine
def _float_form(size: float) -> Form:
    """Return how to print a positive float, following Arrow's rules.

    Numbers from 0.000001 up to ten digits are plain decimals, and the rest get an exponent.
    """
    if size == 0:
        return _integer_form(0)
    beyond = 0
    if size < _TINY or size > _HUGE:
        logarithm = math.log10(size)
        beyond = math.floor(logarithm)
        size = 10 ** (logarithm - beyond)
    digits, power = _shortest(np.float32(size))
    count = _count_digits(digits)
    whole = count + power
    if not -6 < whole <= 10:
        return np.uint64(digits), count, 1, whole - 1
    point = max(whole, 1)
    return np.uint64(digits * _WHOLE_TENS[max(power, 0)]), point + max(-power, 0), point, beyond


@subroutine
def _count_digits(number: int) -> int:
    count = 1
    for power in range(1, 10):
        count += number >= _WHOLE_TENS[power]
    while 10 <= count < len(_WHOLE_TENS) and number >= _WHOLE_TENS[count]:
        count += 1
    return count


@subroutine
def _shortest(single: np.float32) -> tuple[int, int]:
    """Return the fewest digits that read back as `single`, and their power of ten.

    When scaled to nine digits, the numbers that round to `single` form a range of integers, which
    double precision holds easily. Digits are dropped for as long as that range is not empty.
    """
    bits = np.int64(np.float32(single).view(np.uint32))
    exponent = math.floor(((bits >> 23) - 127) * _LOG10_2) - 8
    value, above = np.float64(single), _HALF_ULPS[bits >> 23]
    lower, upper = value - (above if bits & 0x7FFFFF else above / 2), value + above
    scale = _TENS[abs(exponent)]
    if exponent < 0:
        lower, value, upper = lower * scale, value * scale, upper * scale
    else:
        lower, value, upper = lower / scale, value / scale, upper / scale
    low, high = np.uint32(lower), np.uint32(upper)
    # A number halfway between two floats is read as the even one.
    odd, ten = bits & 1, np.uint32(10)
    low, high = (
        np.uint32(low - (low == lower and not odd)),
        np.uint32(high - (high == upper and odd)),
    )
    dropped = 0
    while high // ten > low // ten:
        low, high, dropped = np.uint32(low // ten), np.uint32(high // ten), dropped + 1
    nearest = int(np.rint(value / _TENS[dropped]))
    return min(max(nearest, int(low) + 1), int(high)), exponent + dropped
