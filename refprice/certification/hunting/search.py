"""A seeded search of a spec's ranges for the inputs where an implementation is worst.

Half of the trials are fresh draws, and half are steps from the worst rows so far. "Worst" is kept in three
senses, so that one does not crowd out the others: the largest absolute error that fails, the largest error
against the tolerance, and each kind of fault. Each region of the space keeps only its own worst row.
"""

import heapq
import json
import random
import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from refprice.certification.certifying import report_on
from refprice.certification.grading.judge import Judged, judge
from refprice.certification.grading.tolerance import Tolerance
from refprice.certification.hunting.space import Space, Units
from refprice.certification.outcomes import Outcome
from refprice.certification.references import Case, Inputs, Layout, References
from refprice.certification.reports.report import Report
from refprice.certification.subjects.function import Caller
from refprice.certification.subjects.handing import Handing
from refprice.certification.subjects.subject import Subject, parse_seconds
from refprice.core.certified import PrecisionError
from refprice.core.decimals import decimal_context
from refprice.core.errors import DomainError
from refprice.golden import generate_table
from refprice.golden.inputs import input_cells
from refprice.golden.spec import Spec
from refprice.golden.table import Table

_SEARCH_DIGITS = 20
_SEARCH_SHARE = 0.75
# No reference may take more than this share of the budget, or one slow corner would use it all.
_REFERENCE_SHARE = 0.1
_PARENTS = 6
_RANGES = ("fixed", "grid", "sample")
MAX_KEPT = 100
_STILL_AS_BAD = Decimal("0.9")

ABSOLUTE, EXCESS, FAULT = "absolute", "excess", "fault"


@dataclass(frozen=True)
class Trial:
    point: Mapping[str, str]
    row: Judged
    units: Units | None = None

    def score(self, sense: str) -> tuple[Decimal, ...]:
        """How bad it is in that sense. It is empty, and so least, if it is not bad in that sense at all."""
        errors, failed = self.row.errors, self.row.outcome.is_failure
        if errors is None:
            return (Decimal(1),) if failed and sense == FAULT else ()
        if sense == ABSOLUTE:
            return (errors.absolute,) if failed else ()
        return self.row.severity() if sense == EXCESS else ()


class _Search:
    def __init__(
        self, spec: Spec, layout: Layout, handing: Handing, tolerance: Tolerance, seconds: float
    ) -> None:
        self._spec, self._layout, self._handing, self._tolerance = spec, layout, handing, tolerance
        self._space = Space(spec)
        self._reference_seconds = seconds * _REFERENCE_SHARE
        self._kept: dict[str, dict[Hashable, Trial]] = {ABSOLUTE: {}, EXCESS: {}, FAULT: {}}
        self.tried = self.failed = self.unjudged = 0
        self.obstacle = "there was no time for any"

    def trials(self, source: random.Random) -> Iterator[None]:
        """One trial for each step: the spec's listed rows, and then its ranges."""
        for row in self._spec.listed or ([] if self._space.axes else [{}]):
            self._keep(self._try({**self._spec.fixed, **row}))
            yield
        while self._space.axes:
            parents = [trial.units for trial in self._leaders(source.choice([ABSOLUTE, EXCESS]), _PARENTS)]
            parent = source.choice(parents) if parents and source.random() < 0.5 else None
            units = self._space.anywhere(source) if parent is None else self._space.beside(parent, source)
            self._keep(self._try(self._space.at(units), units))
            yield

    def _try(self, point: Mapping[str, str], units: Units | None = None) -> Trial | None:
        layout, seconds = self._layout, self._reference_seconds
        quantity, digits = layout.quantity, layout.digits
        try:
            inputs = Inputs(layout, tuple(input_cells(quantity, layout.meaning, layout.input_columns, point)))
            value = quantity.evaluate(inputs, digits, abs_tol=self._spec.abs_tol, max_seconds=seconds)
        except (DomainError, PrecisionError) as error:
            self.obstacle = str(error)
            return None
        [answer] = self._handing.answers([inputs.floats()])
        case = Case(0, inputs, (value.lower, value.upper))
        row = judge(quantity, digits, case, answer, self._tolerance, seconds)
        if row.outcome is Outcome.UNSUPPORTED:
            self.obstacle = f"unsupported: {answer.detail}"
            return None
        return Trial(point, row, units)

    def _keep(self, trial: Trial | None) -> None:
        self.tried += 1
        if trial is None:
            self.unjudged += 1
            return
        self.failed += trial.row.outcome.is_failure
        region = self.tried if trial.units is None else self._space.region(trial.units)
        for sense, kept in self._kept.items():
            score, place = trial.score(sense), trial.row.outcome if sense == FAULT else region
            if score and (place not in kept or score > kept[place].score(sense)):
                kept[place] = trial
                if len(kept) > MAX_KEPT:
                    del kept[min(kept, key=lambda place: kept[place].score(sense))]

    def _leaders(self, sense: str, number: int) -> list[Trial]:
        return heapq.nlargest(number, self._kept[sense].values(), key=lambda trial: trial.score(sense))

    def findings(self, number: int, deadline: float) -> list[Trial]:
        """The leaders of each sense in turn, shortened while there is time. Passes only if nothing failed."""
        leaders = ([(sense, trial) for trial in self._leaders(sense, number)] for sense in self._kept)
        found: dict[Hashable, Trial] = {}
        for sense, trial in filter(None, chain.from_iterable(zip_longest(*leaders))):
            if len(found) < number and (trial.row.outcome.is_failure or not self.failed):
                short = self._shortened(trial, sense, deadline)
                found.setdefault(short.row.case.inputs.cells, short)
        return list(found.values())

    def _shortened(self, trial: Trial, sense: str, deadline: float) -> Trial:
        needed = decimal_context(20).multiply(trial.score(sense)[0], _STILL_AS_BAD)
        # Twice over, since shortening one input can free another.
        for name in 2 * list(self._space.axes):
            for text in self._space.shorter(name, trial.point):
                if time.monotonic() > deadline:
                    return trial
                other = self._try({**trial.point, name: text})
                if other and other.row.outcome is trial.row.outcome and other.score(sense) >= (needed,):
                    trial = other
                    break
        return trial


class Budget(NamedTuple):
    seconds: float
    trials: int | None
    seed: int
    keep: int


def hunt(
    spec: Spec, subject: Subject, tolerance: Tolerance, budget: Budget, progress: Callable[[float], None]
) -> tuple[Table, Report]:
    """The worst rows that the budget finds, and the report on them."""
    quantity, (seconds, trials, seed, keep) = spec.declared, budget
    varying = set(spec.grid).union(spec.draws, *spec.listed)
    optional = [
        name
        for name, parameter in quantity.parameters.items()
        if name not in varying and spec.fixed.get(name) in (None, parameter.default_text)
    ]
    layout = Layout(quantity, min(spec.digits, _SEARCH_DIGITS), spec.inputs, (), spec.columns)
    timeout = max(seconds / 4, 2) if subject.timeout is None else parse_seconds("timeout", subject.timeout)
    with Caller(subject.target(quantity.name), timeout) as caller:
        handing = Handing(caller, layout, optional)
        search = _Search(spec, layout, handing, tolerance, seconds)
        start = last = time.monotonic()
        for _ in islice(search.trials(random.Random(seed)), trials):
            now = time.monotonic()
            progress(now - last)
            last = now
            if now - start > seconds * _SEARCH_SHARE:
                break
        found = search.findings(keep, start + seconds)
    if not found:
        raise PrecisionError(f"none of {search.tried:,} trials could be judged; the last: {search.obstacle}")
    settings = {key: part for key, part in json.loads(spec.to_json()).items() if key not in _RANGES}
    table = generate_table({**settings, "rows": [trial.point for trial in found]}, jobs=1)
    run = handing.run([])
    run.answers = [trial.row.answer for trial in found]
    run.notes.append(f"of {search.tried:,} trials with seed {seed}, {search.failed:,} failed")
    if search.unjudged:
        run.notes.append(f"{search.unjudged:,} trials could not be judged, such as: {search.obstacle}")
    return table, report_on(References(table), run, tolerance, keep)
