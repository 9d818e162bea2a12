"""`certify` and `assert_certified`."""

import os
import shlex
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import TypedDict, Unpack

from refprice.certification.cases import Case, Run, at_default, cases_of
from refprice.certification.report import Report
from refprice.certification.subjects.command import run_command
from refprice.certification.subjects.function import Function, Target, run_function
from refprice.certification.subjects.peer import find_adapter, peer_target
from refprice.certification.subjects.results import read_results
from refprice.certification.summary import summarize
from refprice.certification.tolerance import BINARY32, Tolerance
from refprice.certification.verdicts import Judged, judge
from refprice.core.domains import Integers, Reals
from refprice.core.errors import DomainError, shown
from refprice.core.exact import Number, nearest_double
from refprice.core.registry import lookup
from refprice.golden import load_table
from refprice.golden.inputs import BINARY64
from refprice.golden.table import Table

_ROW_SECONDS = 20
WORST = 10
_TABLE_SECONDS, _TABLE_SECONDS_PER_ROW = 60, 0.01
_DIGITS_TO_SEE_AN_ULP = 18

_SECONDS = Reals(above=0, at_most=10**6)
TableSource = Table | str | os.PathLike[str]


def certify(
    table: TableSource,
    function: Function | str | None = None,
    *,
    results: str | os.PathLike[str] | None = None,
    command: str | Sequence[str] | None = None,
    peer: str | None = None,
    rtol: Number | None = None,
    atol: Number | None = None,
    ulps: Number | None = None,
    binary32: bool = False,
    vectorized: bool = False,
    timeout: Number | None = None,
    isolate: bool = True,
    worst: int = WORST,
    progress: Callable[[int], None] | None = None,
) -> Report:
    """Judge an implementation on every row of a golden table. Give exactly one of the four subjects.

    A row passes if its error is proved to be within `atol + rtol*|true| + ulps*ulp(true)`.

    Args:
        table: a `Table`, or the path of one. An altered file is refused.
        function: a callable or "package.module:name", called with a row's inputs as keyword floats.
        results: a file with the input columns and a `value` column.
        command: a program that reads CSV on standard input and prints one result a line. No shell runs it.
        peer: "scipy", "quantlib" or "pyfeng", with ":engine" after it where there are several.
        rtol, atol: 1e-9 and the smallest normal number by default, or both 0 if `ulps` is given.
        binary32: take `ulps` and the default `atol` from single precision.
        vectorized: call `function` once, with NumPy arrays.
        timeout: seconds for one call: 20 for a row, or a minute and 10 ms a row for the whole table.
        isolate: run the function in a forked process, where it may hang or crash without harm. Turn this off
            to use a debugger, or to keep the function's side effects. There is then no time limit.
        worst: how many rows to describe.
        progress: called with the number of rows that a function has just finished.

    >>> import math, refprice as rp
    >>> table = rp.generate_table({"quantity": "gamma.q", "fixed": {"a": 1}, "grid": {"x": [0.5, 40]}})
    >>> rp.certify(table, lambda a, x: math.exp(-x))
    <Report PASS: 2 of 2 rows are proved within the tolerance>
    """
    require_one(function=function, results=results, command=command, peer=peer)
    require_function_if(vectorized, function)
    tolerance = Tolerance.of(rtol, atol, ulps, binary32)
    worst = Integers(0, 10**6).parse("worst", worst)
    table = as_table(table)
    cases = cases_of(table)
    at_once = vectorized or command is not None
    default = _TABLE_SECONDS + _TABLE_SECONDS_PER_ROW * len(cases) if at_once else _ROW_SECONDS
    seconds = parse_seconds("timeout", default if timeout is None else timeout)
    if results is not None:
        subject, run = os.fspath(results), read_results(results, table, cases)
    elif command is not None:
        run = run_command(command, table.input_columns, cases, seconds)
        subject = command if isinstance(command, str) else shlex.join(map(os.fspath, command))
    else:
        optional = at_default(lookup(table.quantity), cases)
        target = make_target(table.quantity, table.input_columns, optional, function, peer, vectorized)
        subject, run = (
            target.name,
            run_function(target, cases, seconds, isolate, progress or (lambda _: None)),
        )
    return report_on(table, cases, subject, run, tolerance, worst)


class _Options(TypedDict, total=False):
    results: str | os.PathLike[str]
    command: str | Sequence[str]
    peer: str
    rtol: Number
    atol: Number
    ulps: Number
    binary32: bool
    vectorized: bool
    timeout: Number
    isolate: bool
    worst: int


def assert_certified(
    table: TableSource, function: Function | str | None = None, **options: Unpack[_Options]
) -> Report:
    """`certify` for a test suite: unless the verdict is a pass, an AssertionError shows the worst rows."""
    __tracebackhide__ = True  # pytest then points at the caller's line
    report = certify(table, function, **options)
    if not report.passed:
        raise AssertionError(str(report))
    return report


def require_one(**subjects: object) -> None:
    given = [name for name, subject in subjects.items() if subject is not None]
    if len(given) != 1:
        excess = f", not {' and '.join(given)}" if given else ""
        raise DomainError(f"give exactly one of {', '.join(subjects)}{excess}")


def require_function_if(vectorized: bool, function: object) -> None:
    if vectorized and function is None:
        raise DomainError("vectorized applies only to a function")


def parse_seconds(name: str, seconds: object) -> float:
    return nearest_double(_SECONDS.parse(name, seconds))


def as_table(table: object) -> Table:
    if isinstance(table, str | os.PathLike):
        table = load_table(table)
    if not isinstance(table, Table):
        raise DomainError(f"table = {shown(table)}: it must be a table or the path of one")
    return table


def make_target(
    quantity: str,
    columns: Collection[str],
    optional: Collection[str],
    function: Function | str | None,
    peer: str | None,
    vectorized: bool,
) -> Target:
    if peer is not None:
        return peer_target(find_adapter(peer, quantity))
    if not isinstance(function, str) and not callable(function):
        raise DomainError(f'function = {shown(function)}: it must be callable, or "package.module:name"')
    name = function if isinstance(function, str) else getattr(function, "__name__", type(function).__name__)
    return Target(name, function, vectorized, optional, [each for each in optional if each not in columns])


def report_on(
    table: Table, cases: Sequence[Case], subject: str, run: Run, tolerance: Tolerance, worst: int
) -> Report:
    quantity = lookup(table.quantity)
    judged = [
        judge(quantity, table.digits, case, answer, tolerance)
        for case, answer in zip(cases, run.answers, strict=True)
    ]
    notes = [*run.notes, *_caveats(table, judged, tolerance)]
    content = summarize(table, subject, tolerance, judged, seconds=run.seconds, notes=notes, worst=worst)
    return Report(content, judged)


def _caveats(table: Table, judged: Sequence[Judged], tolerance: Tolerance) -> Iterator[str]:
    if table.inputs != BINARY64:
        yield "the table's inputs are exact, so any rounding of them to doubles counts in the error"
    if tolerance.format is BINARY32:
        yield "any rounding of the inputs to single precision counts in the error"
    if table.digits < _DIGITS_TO_SEE_AN_ULP:
        yield (
            f"the table has {table.digits} digits: each verdict is proved, but the statistics do not resolve "
            "errors beyond those digits"
        )
    turning = next((row for row in judged if row.turns_on_the_reading(tolerance)), None)
    if turning is not None:
        yield (
            f"{turning.answer.written:g} in row {turning.case.number} was read as the binary number that "
            "prints so, which decides the row; to mean the decimal, pad it with zeros to 30 digits"
        )
