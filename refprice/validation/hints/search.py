"""Which slips explain the failures, beyond what chance would.

An arbitrary error of a row's size e lands within r of one of the n slips that lie within e of the answer
with a chance of about n r / e. A slip is reported if the product of these chances over the k rows that it
fits, times the ways to choose k of the rows tried, is small.
"""

import math
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile

from refprice.certification.grading.judge import Judged, is_dear
from refprice.certification.intervals import middle
from refprice.core.certified import PrecisionError
from refprice.core.errors import DomainError
from refprice.core.exact import nearest_double
from refprice.validation.hints.slips import ROUNDS, Slip, Terms

SECONDS = 20.0
_SECONDS_FOR_A_VALUE = 4.0
_CHANCE_FOR_ALL, _CHANCE_FOR_SOME = 1e-2, 1e-3
# Their own numerical error may be beyond the tolerance, but must be nothing beside the slip.
_NOISE = 1e-5


@dataclass(eq=False)
class Miss:
    """A row that is off, in their units. `resolution` is half the last place that they print."""

    label: str
    terms: Terms
    got: float
    truth: float
    allowed: float
    resolution: float
    scale: float = 1
    tried: dict[str, float] = field(default_factory=dict)
    cut_short: bool = False

    @staticmethod
    def of(label: str, terms: Terms, row: Judged, resolution: float) -> "Miss":
        assert row.answer.value is not None and row.truth is not None and row.errors is not None
        got, truth = float(middle(row.answer.value)), float(middle(row.truth))
        allowed = float(row.errors.absolute) / max(float(row.errors.excess), 1)
        scale = 1 if row.case.scale is None else nearest_double(row.case.scale)
        return Miss(label, terms, got, truth, allowed, max(resolution, 1e-16 * abs(got)), scale)

    @property
    def span(self) -> float:
        return min(abs(self.got - self.truth), abs(self.got))

    @property
    def window(self) -> float:
        return max(self.allowed, self.resolution, _NOISE * self.span)

    def fits(self, value: float) -> bool:
        return abs(value - self.got) <= self.window < abs(self.truth - self.got)

    def chance(self, value: float) -> float:
        near = {other for other in self.tried.values() if abs(other - self.got) <= self.span}
        left = max(abs(value - self.got), self.resolution)
        return min(max(len(near), 1) * left / self.span, 1) if self.span else 1


@dataclass(frozen=True)
class Hint:
    words: str
    labels: list[str]


def find_hints(misses: Sequence[Miss]) -> tuple[list[Hint], bool]:
    """The hints, and whether there was time to try every slip."""
    left = [miss for miss in misses if math.isfinite(miss.got - miss.truth) and miss.scale]
    hints, deadline = [], time.monotonic() + SECONDS
    for kinds, most in ROUNDS:
        sample = left[:: math.ceil(len(left) / most) or 1]
        slips = [[slip for kind in kinds for slip in kind(miss.terms)] for miss in sample]
        # The first slip in every row, then the second, so that a lack of time costs the least likely.
        for place in range(max(map(len, slips), default=0)):
            for miss, own in zip(sample, slips, strict=True):
                for slip in own[place : place + 1]:
                    _try(miss, slip, deadline)
        while found := _best(sample):
            words, fitted = found
            sampled = set(sample)
            others = [miss for miss in left if miss not in sampled]
            for miss in takewhile(lambda _: time.monotonic() < deadline, others):
                for slip in (slip for kind in kinds for slip in kind(miss.terms) if slip.words == words):
                    _try(miss, slip, deadline)
            tried = [miss for miss in others if words in miss.tried]
            explained = {*fitted, *(miss for miss in tried if miss.fits(miss.tried[words]))}
            hints.append(Hint(words, [miss.label for miss in left if miss in explained]))
            left, sample = ([miss for miss in rows if miss not in explained] for rows in (left, sample))
    return hints, time.monotonic() < deadline and not any(miss.cut_short for miss in left)


def _try(miss: Miss, slip: Slip, deadline: float) -> None:
    terms, left = miss.terms, deadline - time.monotonic()
    if slip.adds and (miss.got - miss.truth) * miss.scale < 0:
        return
    if not slip.changes and slip.quantity is None:
        miss.tried[slip.words] = miss.truth * slip.factor
    elif left > 0 and (
        slip.quantity or any(terms.inputs[name] != value for name, value in slip.changes.items())
    ):
        quantity = slip.quantity or terms.quantity
        width = max(is_dear(quantity) * miss.window / abs(miss.scale) / 10, 1e-300)
        try:
            value = quantity.evaluate(
                {**terms.inputs, **slip.changes},
                min(quantity.digits, 17),
                None,
                width,
                min(left, _SECONDS_FOR_A_VALUE),
            )
        except (DomainError, PrecisionError):
            miss.cut_short |= left - (deadline - time.monotonic()) >= _SECONDS_FOR_A_VALUE
            return
        miss.tried[slip.words] = float(value) * miss.scale


def _best(sample: Sequence[Miss]) -> tuple[str, list[Miss]] | None:
    fitting: dict[str, list[Miss]] = defaultdict(list)
    for miss in sample:
        for words, value in miss.tried.items():
            if miss.fits(value):
                fitting[words].append(miss)
    for words, fitted in sorted(fitting.items(), key=lambda pair: -len(pair[1])):
        odds = math.log(math.comb(len(sample), len(fitted)))
        odds += sum(math.log(max(miss.chance(miss.tried[words]), 1e-300)) for miss in fitted)
        if odds < math.log(_CHANCE_FOR_ALL if len(fitted) == len(sample) else _CHANCE_FOR_SOME):
            return words, fitted
    return None
