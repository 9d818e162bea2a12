"""The content of a report, by the keys of its JSON."""

import shlex
import sys
import time
from collections.abc import Mapping
from decimal import ROUND_CEILING, Decimal
from typing import Any

from refprice.certification.grading.conditioning import condition_number
from refprice.certification.grading.judge import Judged, is_dear
from refprice.certification.grading.tolerance import BINARY64, Tolerance
from refprice.certification.intervals import middle
from refprice.certification.outcomes import FAILURES, OPEN, PASSES, STATISTICAL, Outcome, Run
from refprice.certification.references import Layout, References, short_text
from refprice.certification.reports.ledger import number_text
from refprice.certification.reports.tally import Tally, as_number
from refprice.core.decimals import decimal_context
from refprice.core.domains import input_text
from refprice.golden.compute import versions

REPORT_FORMAT = 1

_CONDITION_SECONDS = 10.0
_TWO_DIGITS_UP = decimal_context(2, ROUND_CEILING)


def table_facts(references: References, run: Run) -> dict[str, Any]:
    """What was judged against, and what was taken for granted on the way."""
    layout, metadata = references.layout, references.metadata
    absent = (each for each in layout.quantity.parameters.values() if each.name not in layout.input_columns)
    defaults = {each.name: each.default_text for each in absent if each.default_text is not None}
    unread = [name for name in dict.fromkeys([*layout.extra_columns, *run.unread]) if name != run.matched_on]
    assumptions = [f"{name} = {text} in every row, by default" for name, text in defaults.items()]
    if unread:
        assumptions.append(f"these columns were not read: {', '.join(unread)}")
    formula = layout.quantity.formula
    return {
        "quantity": layout.quantity.name,
        **({"formula": formula.text, "definitions": dict(formula.definitions)} if formula else {}),
        "table": {
            "sha256": metadata["sha256"],
            "digits": layout.digits,
            "inputs": layout.meaning,
            "versions": metadata["versions"],
        },
        "defaults": defaults,
        "unread_columns": unread,
        "assumptions": assumptions + run.assumptions,
    }


def summarize(
    facts: Mapping[str, Any], run: Run, tolerance: Tolerance, tally: Tally, thrifty: bool = False
) -> dict[str, Any]:
    """All but `not_passed`, which can be long. `thrifty` skips condition numbers where digits are dear."""
    counts, deadline = tally.counts, time.monotonic() + _CONDITION_SECONDS
    failures = sum(counts[outcome] for outcome in FAILURES)
    proved = any(counts[outcome] for outcome in PASSES) and not any(counts[outcome] for outcome in OPEN)
    verdict = "fail" if failures else "pass" if proved and not run.unjudged else "undecided"
    notes = list(run.notes)
    if (turning := tally.turning) is not None:
        notes.append(
            f"{turning.answer.written:g} in row {turning.case.number} was read as the binary number that "
            "prints so, which decides the row; to mean the decimal, pad it with zeros to 30 digits"
        )
    return {
        "format": REPORT_FORMAT,
        "passed": verdict == "pass",
        "verdict": verdict,
        "subject": run.subject,
        **facts,
        "versions": versions(),
        "tolerance": {
            "rtol": as_number(tolerance.rtol[0]),
            "atol": as_number(tolerance.atol[0]),
            "ulps": as_number(tolerance.ulps[0]),
            "format": tolerance.format.name,
            "allowed": str(tolerance),
        },
        "would_pass": _would_pass(tolerance, tally) if counts[Outcome.INACCURATE] else None,
        "rows": counts.total(),
        "failures": failures,
        "unjudged_lines": run.unjudged,
        "counts": {each.value: counts[each] for each in Outcome if counts[each] or each not in STATISTICAL},
        **tally.statistics(),
        "seconds": run.seconds,
        "notes": notes,
        "worst": [_described(row, deadline, thrifty) for row in tally.worst.chosen()],
    }


def _would_pass(tolerance: Tolerance, tally: Tally) -> dict[str, float | None]:
    """The `atol`, or else the `rtol`, that lets every inaccurate row pass, with the other terms unchanged."""

    def raised(term: Decimal, lack: Decimal) -> float | None:
        needed = _TWO_DIGITS_UP.add(term, lack)
        return float(needed) if Decimal("1e-307") < needed < Decimal("1e307") else None

    atol, rtol = tally.shortfall
    return {"atol": raised(tolerance.atol[1], atol), "rtol": raised(tolerance.rtol[1], rtol)}


def _described(row: Judged, deadline: float, thrifty: bool) -> dict[str, Any]:
    inputs, errors = row.case.inputs, row.errors
    given = {name: inputs[name] for name, place in inputs.layout.places.items() if inputs.cells[place]}
    exact = {name: input_text(value) for name, value in given.items()}
    quantity, condition = inputs.layout.quantity, None
    if row.truth and not (thrifty and is_dear(quantity)):
        condition = condition_number(quantity, inputs, deadline - time.monotonic())
    return {
        "row": row.case.number,
        "outcome": row.outcome.value,
        "detail": row.detail,
        "inputs": exact,
        "short_inputs": {name: short_text(value) for name, value in given.items()},
        "extras": inputs.extras,
        "value": row.answer.value and number_text(middle(row.answer.value)),
        "reference": row.case.reference_text,
        "abs_error": errors and as_number(errors.absolute),
        "rel_error": errors and as_number(errors.relative),
        "ulps": errors and as_number(errors.ulps(BINARY64)),
        "condition": None if condition is None else min(float(f"{condition:.3g}"), sys.float_info.max),
        "eval": _eval_line(inputs.layout, exact) if exact or row.truth else "",
    }


def _eval_line(layout: Layout, exact: Mapping[str, str]) -> str:
    what = [layout.quantity.name]
    if formula := layout.quantity.formula:
        options = [("formula", formula.text), *(("define", "=".join(pair)) for pair in formula.definitions)]
        what = [f"--{flag}={' '.join(text.split())}" for flag, text in options]
    words = [f"{name}={text}" for name, text in exact.items()]
    return shlex.join(["refprice", "eval", *what, *words, "--digits", str(layout.digits)])
