"""The true value of one measure for each contract, in their units."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from refprice.certification.grading.judge import is_dear
from refprice.certification.intervals import times
from refprice.certification.references import Case, Inputs, Layout
from refprice.core.errors import DomainError
from refprice.core.exact import to_rational, to_text
from refprice.core.quantity import Quantity
from refprice.golden.batches import Backend, Lost, run_rows
from refprice.golden.compute import RowTask, failed
from refprice.golden.inputs import BINARY64, EXACT, input_cells
from refprice.golden.progress import Progress
from refprice.golden.rows import Cells
from refprice.golden.spec import Spec
from refprice.validation.book import Book, Contract
from refprice.validation.plan.plan import Plan
from refprice.validation.plan.results import Measure

# Far below the doubles, so that only a value which may be zero stops at it.
_NEGLIGIBLE = "1e-400"
_COSTLY_DIGITS = 12
_SHARE_OF_THE_TOLERANCE = fmpq(1, 10**4)


@dataclass(slots=True)
class Entry:
    """A contract with its case. `position` is 1 unless the measure names a column for it."""

    contract: Contract
    case: Case
    position: fmpq


def meaning_of(plan: Plan, measure: Measure) -> str:
    """A function is handed doubles, and a column was worked out from the numbers as they are written."""
    own = (
        plan.contracts.inputs
        if isinstance(plan.contracts, Spec)
        else BINARY64
        if measure.is_called
        else EXACT
    )
    return plan.precision or own


def pose(plan: Plan, book: Book, measure: Measure) -> list[Entry]:
    """An entry for each contract that the measure covers. A case that can be computed has no status yet."""
    quantities, meaning = plan.quantities[measure.key], meaning_of(plan, measure)
    layouts = {
        model: Layout(each, plan.digits or _digits(plan, each), meaning, ("id",), tuple(each.parameters))
        for model, each in quantities.items()
        if not isinstance(each, str)
    }
    spare, entries = next(iter(layouts.values())), list[Entry]()
    for contract in book.contracts:
        if contract.model and contract.model not in quantities:
            continue
        layout, position = layouts.get(contract.model, spare), fmpq(1)
        try:
            if contract.model not in layouts:
                raise DomainError(contract.faults.get("") or str(quantities[contract.model]))
            cells, status = _cells(contract, layout, measure.wrt), ""
            if measure.position:
                position = to_rational(measure.position, contract.cell(measure.position))
            if share_of := measure.allowance.column(plan.rules):
                to_rational(share_of, contract.cell(share_of))
        except DomainError as error:
            cells, status = [""] * len(layout.input_columns), str(error)
        inputs = Inputs(layout, (contract.id, *cells, *failed(status)))
        entries.append(Entry(contract, Case(len(entries) + 1, inputs, None, status), position))
    return entries


def _digits(plan: Plan, quantity: Quantity[Any]) -> int:
    """Enough for most rows. One that they leave open is recomputed."""
    own = min(quantity.digits, _COSTLY_DIGITS) if quantity.costly else quantity.digits
    return min(own, plan.contracts.digits) if isinstance(plan.contracts, Spec) else own


def _cells(contract: Contract, layout: Layout, wrt: str | None) -> list[str]:
    names = layout.quantity.inputs
    if faults := [contract.faults[name] for name in names if name in contract.faults]:
        raise DomainError("; ".join(faults))
    given = {name: contract.inputs.get(name) for name in names} | ({"wrt": wrt} if wrt else {})
    # As text, a refusal shows the number as people write it.
    texts = {name: to_text(value) if isinstance(value, fmpq) else value for name, value in given.items()}
    return input_cells(layout.quantity, layout.meaning, layout.input_columns, texts)


def compute(plan: Plan, measure: Measure, entries: list[Entry], workers: Backend, progress: Progress) -> None:
    """Give each posed case its reference, as a row of a golden table gets one."""
    groups: dict[Layout, dict[Cells, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    for entry in (entry for entry in entries if not entry.case.status):
        groups[entry.case.inputs.layout][entry.case.inputs.cells[1:-4]].append(entry)
    progress.begin(measure.key, sum(map(len, groups.values())))
    for layout, alike in groups.items():
        points, largest = list(alike), max(abs(each.position) for same in alike.values() for each in same)
        width = _width(layout.quantity, measure, largest)
        task = RowTask(
            layout.quantity, layout.meaning, layout.input_columns, layout.digits, width, plan.max_seconds
        )
        for batch in run_rows(workers, task, enumerate(points)):
            for place, result in batch:
                for entry in alike[points[place]]:
                    cells = (
                        *entry.case.inputs.cells[:-4],
                        *(failed(result.status) if isinstance(result, Lost) else result),
                    )
                    entry.case = case = layout.case(entry.case.number, cells)
                    case.scale = entry.position / measure.unit
                    case.reference = case.reference and times(case.reference, case.scale)
            progress.advance(len(batch))


def _width(quantity: Quantity[Any], measure: Measure, position: fmpq) -> str:
    """Where digits are dear, no more are computed than the tolerance can see. A close row gets more later."""
    decimals = measure.allowance.decimals
    places = 0 if decimals is None else fmpq(1, 10) ** (decimals if isinstance(decimals, int) else 6) / 2
    seen = ((measure.allowance.atol or 0) + places) * abs(measure.unit)
    if not is_dear(quantity) or seen == 0 or position == 0:
        return _NEGLIGIBLE
    return to_text(seen * _SHARE_OF_THE_TOLERANCE / position)


def checksum(entries: Sequence[Entry]) -> str:
    """Of the rows and their references, which stand in for a table."""
    return hashlib.sha256(repr([entry.case.inputs.cells for entry in entries]).encode()).hexdigest()
