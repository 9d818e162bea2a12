"""The usual slips, each as a change to a contract or to its value."""

import datetime
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from flint import fmpq

from refprice.core.domains import Exact
from refprice.core.exact import nearest_double
from refprice.core.quantity import Quantity
from refprice.core.registry import lookup, quantities
from refprice.validation.day_counts import DAY_COUNTS, Calendar

_FACTORS = {
    100: "a percentage, or per 1%",
    365: "per day, or per year",
    360: "per day of a 360-day year",
    252: "per trading day",
    10_000: "per basis point",
}
_TIMES = ("maturity", "expiry")
_RATES = ("rate", "dividend", "short_rate")
_YEARS = (365, 360, 252)
_DAYS_OFF = 3
_EUROPEAN = "black_scholes"


@dataclass(frozen=True)
class Terms:
    """What was priced. `dates` has those that a time was worked out from."""

    quantity: Quantity[Any]
    inputs: Mapping[str, Exact]
    dates: Mapping[str, tuple[datetime.date, datetime.date, Calendar]] = field(default_factory=dict)

    def number(self, name: str) -> fmpq | None:
        return value if isinstance(value := self.inputs.get(name), fmpq) else None


@dataclass(frozen=True)
class Slip:
    """`words` follow "theirs is", and are the same for the same slip in any row. `adds`: never lower."""

    words: str
    changes: Mapping[str, object] = field(default_factory=dict)
    factor: float = 1
    quantity: Quantity[Any] | None = None
    adds: bool = False


def _scalings(terms: Terms) -> Iterator[Slip]:
    yield Slip("the true value with the opposite sign", factor=-1)
    for size, meaning in _FACTORS.items():
        for sign, start in ((1, "the true value"), (-1, "minus the true value")):
            yield Slip(f"{start} times {size}: a factor of {size} ({meaning})", factor=sign * size)
            yield Slip(f"{start} divided by {size}: a factor of {size} ({meaning})", factor=sign / size)
    rate, maturity = terms.number("rate"), terms.number("maturity")
    if rate is not None and maturity is not None and abs(growth := nearest_double(rate * maturity)) < 100:
        yield Slip("the value without discounting", factor=math.exp(growth))


def _european(terms: Terms) -> Iterator[Slip]:
    name = terms.quantity.name.replace("american.", f"{_EUROPEAN}.")
    if terms.quantity.family == "american" and name in quantities():
        yield Slip("the value of the European option, not the American", quantity=lookup(name))


def _contract(terms: Terms) -> Iterator[Slip]:
    if (kind := terms.inputs.get("kind")) in ("call", "put"):
        yield Slip("the value with call and put swapped", {"kind": "put" if kind == "call" else "call"})
    rate, dividend = terms.number("rate"), terms.number("dividend")
    if dividend is not None:
        yield Slip("the value with no dividend", {"dividend": 0})
    if rate is not None and dividend is not None:
        yield Slip("the value with no carry, as if the spot were the forward", {"dividend": rate})
        yield Slip("the value with the rate and the dividend swapped", {"rate": dividend, "dividend": rate})
        yield Slip("the value with the dividend taken for the cost of carry", {"dividend": rate - dividend})
    if rate is not None:
        yield Slip("the value at a rate of 0", {"rate": 0})


def _day_counts(terms: Terms) -> Iterator[Slip]:
    for name in _TIMES:
        if name in terms.dates:
            start, end, calendar = terms.dates[name]
            for rule, years in DAY_COUNTS.items():
                yield Slip(f"the value under the day count {rule}", {name: years(start, end, calendar)})
            yield Slip("the value under the day count ACT/365.25", {name: fmpq(4 * (end - start).days, 1461)})
        if (time := terms.number(name)) is None:
            continue
        for ours, theirs in () if name in terms.dates else ((365, 360), (360, 365), (365, 252), (252, 365)):
            words = f"the value under another day count: the {name} as days/{theirs}, not days/{ours}"
            yield Slip(words, {name: time * ours / theirs})
        for days, words in ((1, "more"), (-1, "less")):
            yield Slip(f"the value with one day {words} to {name}", {name: time + fmpq(days, 365)})


def _quoting(terms: Terms) -> Iterator[Slip]:
    rates = {name: value for name in _RATES if (value := terms.number(name)) is not None and value != 0}
    volatility = {name: value for name in ["sigma"] if (value := terms.number(name)) is not None}
    each = [{name: value} for name, value in rates.items()] + [rates] * (len(rates) > 1)
    for given in (given for given in each if all(-1 < value < 100 for value in given.values())):
        names = " and ".join(given)
        for convert, words in ((math.log1p, "read as"), (math.expm1, "converted to")):
            converted = {name: convert(nearest_double(value)) for name, value in given.items()}
            yield Slip(f"the value with the {names} {words} annual compounding", converted)
    for given in filter(None, [*each, volatility, *[rates | volatility] * bool(rates and volatility)]):
        for factor, words in ((fmpq(1, 100), "divided by 100"), (fmpq(100), "times 100")):
            changes = {name: value * factor for name, value in given.items()}
            yield Slip(
                f"the value with {' and '.join(given)} {words}: a percentage and a fraction mixed up",
                changes,
            )
    for value in volatility.values():
        yield Slip("the value with sigma taken for a variance", {"sigma": math.sqrt(nearest_double(value))})


def _whole_days(terms: Terms) -> Iterator[Slip]:
    """Some other count of days, near ours or near its weekdays, over each usual year."""
    for name in _TIMES:
        if (time := terms.number(name)) is not None and time < 100:
            centres = [round(nearest_double(time) * year) for year in (365, 365 * 5 / 7)]
            days = {centre + off for centre in centres for off in range(-_DAYS_OFF, _DAYS_OFF + 1)}
            for count, year in ((count, year) for count in sorted(days) if count > 0 for year in _YEARS):
                yield Slip(
                    f"the value at a {name} of {count}/{year}: another day count", {name: fmpq(count, year)}
                )


def _american(terms: Terms) -> Iterator[Slip]:
    name = terms.quantity.name.replace(f"{_EUROPEAN}.", "american.")
    if terms.quantity.family == _EUROPEAN and name in quantities():
        adds = name == "american.price" and not terms.inputs.get("wrt")
        yield Slip("the value of the American option, not the European", quantity=lookup(name), adds=adds)


Kind = Callable[[Terms], Iterator[Slip]]

# The cheap and likely come first. Each round is tried on at most so many of the rows that are left.
ROUNDS: list[tuple[list[Kind], int]] = [
    ([_scalings, _european], 1000),
    ([_contract, _day_counts, _quoting], 20),
    ([_whole_days], 3),
    ([_american], 3),
]
