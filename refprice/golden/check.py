"""Checking a table: its checksum, its rows against its spec, and its values against a fresh computation."""

import heapq
import json
import os
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from refprice.core.domains import Integers, Reals
from refprice.core.errors import DomainError, shown
from refprice.core.quantity import DEFAULT_MAX_SECONDS, Quantity, seconds_of
from refprice.golden.batches import Lost, Numbered, job_count, local_workers, run_rows
from refprice.golden.check_row import OTHER_METHOD, SAME_METHOD, SAME_PRECISION, UNDECIDED, WRONG, RecheckTask
from refprice.golden.compute import RowTask, one_line, versions
from refprice.golden.draws import unit_draw
from refprice.golden.formats import open_table
from refprice.golden.inputs import defaults_text
from refprice.golden.plans import spec_plan
from refprice.golden.progress import Progress
from refprice.golden.rows import METADATA_KEYS, NO_SPEC, OK, AlteredTable, Cells, Header
from refprice.golden.spec import parse_spec

_ROWS_LISTED = 10
_FROM_THE_SPEC = [key for key in METADATA_KEYS if key not in ("defaults", "spec")]


@dataclass
class Report:
    """What a check found.

    Attributes:
        counts: rows by the verdicts of `check_row`. A row with no value is undecided, sampled or not.
        findings: for WRONG and UNDECIDED, the first few rows by number, each with its reason.
    """

    header: Header
    sha256: str
    counts: Counter[str] = field(default_factory=Counter)
    findings: dict[str, list[tuple[int, str]]] = field(default_factory=lambda: {WRONG: [], UNDECIDED: []})

    def add(self, number: int, verdict: str, reason: str) -> None:
        self.counts[verdict] += 1
        if verdict in self.findings:
            self.findings[verdict] = sorted([*self.findings[verdict], (number, reason)])[:_ROWS_LISTED]

    def lines(self) -> Iterator[str]:
        ways = {way: self.counts[way] for way in (OTHER_METHOD, SAME_METHOD, SAME_PRECISION)}
        detail = ", ".join(f"{count:,} {way}" for way, count in ways.items() if count)
        total = int(self.header.metadata["rows"])
        yield f"the checksum matches: {self.sha256}"
        yield f"{sum(ways.values()):,} of {total:,} rows confirmed" + (detail and f": {detail}")
        for verdict, rows in self.findings.items():
            if rows:
                yield f"{self.counts[verdict]:,} {verdict}:"
                yield from (f"  row {number}: {reason}" for number, reason in rows)


def check_table(
    path: str | os.PathLike[str],
    sample: object = None,
    seed: object = 0,
    jobs: object = None,
    max_seconds: object = DEFAULT_MAX_SECONDS,
    progress: Progress | None = None,
) -> Report:
    """Recompute all rows, or `sample` of them. AlteredTable means a fault that shows without computing."""
    size = None if sample is None else Integers(0, 10**12).parse("sample", sample)
    stream = Integers(0, 2**63 - 1).parse("seed", seed)
    seconds, count, progress = seconds_of(max_seconds), job_count(jobs), progress or Progress()
    if os.path.exists(path) and not os.path.isfile(path):
        raise DomainError(f"{path} is not a regular file")
    with open_table(path) as (header, sha256, rows):
        report = Report(header, sha256)
        valued = _with_values(_follow_spec(header, rows), report)
        lottery = partial(unit_draw, stream, sha256)
        chosen = None if size is None else set(heapq.nsmallest(size, valued, key=lottery))
        total = sum(1 for _ in valued)  # this also reads to the end, where the checksum is compared
        task = _task(header, seconds)
    progress.begin("checking", total if chosen is None else len(chosen))
    with local_workers(count) as backend:
        pending: Iterable[Numbered] = _chosen_rows(path, sha256, chosen)
        for attempt in (task, replace(task, other_methods=False)):
            lost = set()
            for batch in run_rows(backend, attempt, pending):
                for number, finding in batch:
                    if isinstance(finding, Lost):
                        if attempt.other_methods:
                            lost.add(number)  # perhaps it was the other method that never came back
                            continue
                        finding = UNDECIDED, finding.status
                    report.add(number, *finding)
                    progress.advance(1)
            pending = _chosen_rows(path, sha256, lost) if lost else ()
    return report


def _with_values(rows: Iterable[Cells], report: Report) -> Iterator[int]:
    for number, cells in enumerate(rows, 1):
        if cells[-1] == OK:
            yield number
        else:
            report.add(number, UNDECIDED, f"it has no value ({one_line(cells[-1])})")


def _chosen_rows(
    path: str | os.PathLike[str], sha256: str, chosen: Collection[int] | None
) -> Iterator[Numbered]:
    with open_table(path) as (header, found, rows):
        if found != sha256:
            raise DomainError("it changed while it was being checked")
        for number, cells in enumerate(rows, 1):
            if cells[-1] == OK and (chosen is None or number in chosen):
                yield number, cells[len(header.extra_columns) :]


def _known_quantity(header: Header) -> Quantity[Any]:
    """A later release's quantity or input is no alteration, so it is a plain DomainError."""
    declared = header.declared
    for name in (name for name in header.input_columns if name not in declared.parameters):
        if header.metadata["versions"] != versions():
            raise DomainError(f"{declared.name} has no input {shown(name)} in this release; upgrade refprice")
    return declared


def _task(header: Header, seconds: float) -> RecheckTask:
    facts = header.metadata
    quantity, abs_tol = _known_quantity(header), facts.get("abs_tol")
    same_versions = facts["versions"] == versions()
    stated, used = facts.get("defaults", "").split(), defaults_text(quantity, header.input_columns).split()
    # Another release may have had fewer inputs, or more, but never another default for one of ours.
    ours = {pair for pair in stated if pair.partition("=")[0] in quantity.parameters}
    if stated != used if same_versions else not ours <= set(used):
        raise AlteredTable(f"its defaults are not those of {quantity.name}")
    if quantity.formula is None and facts.keys() & {"formula", "definitions"}:
        raise AlteredTable(f"it states a formula, and its values are those of {quantity.name}")
    if facts.get("rounded_to", header.meaning) != header.meaning:
        raise AlteredTable("its rounded_to is not one that refprice writes")
    if abs_tol is not None:
        Reals(above=0).parse("abs_tol", abs_tol)
    row = RowTask(quantity, header.meaning, header.input_columns, int(facts["digits"]), abs_tol, seconds)
    return RecheckTask(row, same_versions)


def _follow_spec(header: Header, rows: Iterator[Cells]) -> Iterator[Cells]:
    """The rows, and then AlteredTable if they are not those of the table's own spec."""
    fault = ""
    if header.metadata.get("spec", NO_SPEC) == NO_SPEC:
        yield from rows
        return
    try:
        entries = json.loads(header.metadata["spec"])
        plan = spec_plan(parse_spec(entries if isinstance(entries, dict) else {}))
        stated = plan.metadata(header.metadata["versions"])
        for key in _FROM_THE_SPEC:
            if stated.get(key) != header.metadata.get(key):
                fault = f"its {key} is not what its own spec gives"
        for number, (expected, cells) in enumerate(zip(plan.rows, () if fault else rows, strict=False), 1):
            if cells[:-4] != expected:
                fault = fault or f"the inputs of row {number} are not those that its own spec gives"
            yield cells
    except AlteredTable:
        raise
    except (ValueError, RecursionError) as error:
        fault = f"its spec is not valid ({one_line(str(error))})"
    # The rest is read first, so that a wrong checksum is the fault that is named.
    yield from rows
    if fault:
        _known_quantity(header)
        raise AlteredTable(fault)
