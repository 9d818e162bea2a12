"""The real numbers over which a symbol ranges: an interval, whose ends may be formulas, or 1 and -1."""

from __future__ import annotations

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from flint import fmpq

from refprice.core.errors import DomainError, shown
from refprice.core.exact import to_rational, to_text
from refprice.formulas.syntax import NAME

_MAX_END_BITS = 1000
_FLAG = re.compile(r"flag|(\u00b1|\+/?-)1|\{(\+?1,-1|-1,\+?1)\}|\+?1or-1|-1or\+?1")
_HAS_NAME = re.compile(rf"(?<![\w.])(?!(?i:inf|infinity|oo|nan)\b){NAME}")


@dataclass(frozen=True)
class Range:
    """An end that is None is infinite."""

    low: fmpq | None = None
    high: fmpq | None = None
    has_low: bool = False
    has_high: bool = False
    # Only the two ends, which are -1 and 1.
    is_flag: bool = False

    def __contains__(self, value: fmpq) -> bool:
        """Whether `value` lies strictly between the ends."""
        return (self.low is None or self.low < value) and (self.high is None or value < self.high)

    @cached_property
    def sign(self) -> int:
        """1 or -1 if every member has that sign, and otherwise 0."""
        return 1 if self.lies_in(POSITIVE) else -1 if self.lies_in(WORDS["negative"]) else 0

    def lies_in(self, other: Range) -> bool:
        above = other.low is None or (
            self.low is not None and (self.low, not self.has_low) >= (other.low, not other.has_low)
        )
        below = other.high is None or (
            self.high is not None and (self.high, self.has_high) <= (other.high, other.has_high)
        )
        return above and below

    def describe(self, names: str) -> str:
        if self.is_flag:
            return f"{names} = 1 or -1"
        below = "" if self.high is None else f" {'<=' if self.has_high else '<'} {to_text(self.high)}"
        if self.low is None:
            return names + (below or " real")
        if self.high is None:
            return f"{names} {'>=' if self.has_low else '>'} {to_text(self.low)}"
        return f"{to_text(self.low)} {'<=' if self.has_low else '<'} {names}{below}"


REAL = Range()
POSITIVE = Range(low=fmpq(0))
FLAG = Range(fmpq(-1), fmpq(1), True, True, is_flag=True)
WORDS = {
    "positive": POSITIVE,
    "negative": Range(high=fmpq(0)),
    "nonnegative": Range(low=fmpq(0), has_low=True),
    "nonpositive": Range(high=fmpq(0), has_high=True),
    "real": REAL,
}


class Stated(NamedTuple):
    """A range as far as numbers give it, and the ends that are formulas."""

    within: Range
    low: str | None = None
    high: str | None = None


def parse_range(name: str, value: object) -> Stated:
    """A word of `WORDS`, a flag, a bound such as "> K", an interval such as "(0, 1]", or a pair of ends.

    >>> [parse_range("x", text).within.describe("x") for text in ["real", ">= 2", "(-1, 1/3]", (0, "inf")]]
    ['x real', 'x >= 2', '-1 < x <= 1/3', 'x >= 0']
    """
    if isinstance(value, list | tuple) and len(value) == 2:
        return _between(name, value[0], value[1], True, True)
    text = value.strip().replace("\u2212", "-") if isinstance(value, str) else ""
    if word := WORDS.get(text.lower().replace("-", "")):
        return Stated(word)
    if _FLAG.fullmatch(text.lower().replace(" ", "")):
        return Stated(FLAG)
    if bound := re.fullmatch(r"([<>])(=?)(.+)", text):
        low, high = (bound[3], None) if bound[1] == ">" else (None, bound[3])
        return _between(name, low, high, bool(bound[2]), bool(bound[2]))
    if interval := re.fullmatch(r"([(\[])([^,]+),([^,]+)([)\]])", text):
        return _between(name, interval[2], interval[3], interval[1] == "[", interval[4] == "]")
    raise DomainError(
        f"the range of {name} is {shown(value)}: it must be {', '.join(WORDS)}, "
        'a bound such as "> 2" or "> K", an interval such as "(-1, 1)", or "1 or -1"'
    )


def _between(name: str, first: object, second: object, has_low: bool, has_high: bool) -> Stated:
    texts = [end if isinstance(end, str) and _HAS_NAME.search(end) else None for end in (first, second)]
    low = None if texts[0] else _end(name, first, "-")
    high = None if texts[1] else _end(name, second, r"\+?")
    if low is not None and high is not None and low >= high:
        raise DomainError(f"the range of {name} must have its lower end below its upper end")
    return Stated(Range(low, high, has_low and low is not None, has_high and high is not None), *texts)


def _end(name: str, value: object, infinite_sign: str) -> fmpq | None:
    word = str(value).strip().lower() if isinstance(value, str | float | Decimal) else ""
    if value is None or re.fullmatch(f"{infinite_sign}(inf|infinity|oo)", word):
        return None
    end = to_rational(f"an end of the range of {name}", value)
    if end.height_bits() > _MAX_END_BITS:
        raise DomainError(f"an end of the range of {name} has more than 300 digits")
    return end
