"""`certify` and `assert_certified`."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, ParamSpec

from refprice.certification.grading.judge import judge
from refprice.certification.grading.tolerance import BINARY32, Tolerance
from refprice.certification.outcomes import Run
from refprice.certification.references import Layout, References, TableSource
from refprice.certification.reports.content import summarize, table_facts
from refprice.certification.reports.report import Report
from refprice.certification.reports.tally import Tally
from refprice.certification.subjects.loading import Function
from refprice.certification.subjects.results import ResultSource
from refprice.certification.subjects.subject import Subject
from refprice.core.domains import Integers
from refprice.core.exact import Number
from refprice.golden.inputs import EXACT

WORST = 10
_DIGITS_TO_SEE_AN_ULP = 18

Progress = Callable[[int], None]
_Arguments = ParamSpec("_Arguments")


def certify(
    table: TableSource,
    function: Function | str | None = None,
    *,
    results: ResultSource | None = None,
    command: str | Sequence[str] | None = None,
    peer: str | None = None,
    rtol: Number | None = None,
    atol: Number | None = None,
    ulps: Number | None = None,
    binary32: bool = False,
    vectorized: bool = False,
    timeout: Number | None = None,
    isolate: bool = True,
    value_column: str | None = None,
    encoding: str | None = None,
    worst: int = WORST,
    progress: Callable[[int], None] | None = None,
) -> Report:
    """Judge an implementation on every row of a golden table. Give exactly one of the four subjects.

    A row passes if its error is proved to be within `atol + rtol*|true| + ulps*ulp(true)`.

    Args:
        table: a `Table`, or the path of one. An altered file is refused.
        function: a callable or "package.module:name", called with a row's inputs as keyword floats.
        results: a file or a DataFrame, with a `value` column, and the input columns or the table's id.
        command: a program that reads CSV on standard input and prints one result a line. No shell runs it.
        peer: "scipy", "quantlib", "pyfeng" or "vollib", with ":engine" after it where there are several.
        rtol, atol: 1e-9 and the smallest normal number by default, or both 0 if `ulps` is given.
        binary32: take `ulps` and the default `atol` from single precision.
        vectorized: call `function` once, with NumPy arrays.
        timeout: seconds for one call: 20 for a row, or a minute and 10 ms a row for the whole table.
        isolate: run the function in another process, where it may hang or crash without harm. Turn this off
            to use a debugger, or to keep the function's side effects. There is then no time limit.
        value_column: the column of `results` that holds them, if it is not `value`.
        encoding: that of a text file of `results`, such as "cp1251".
        worst: how many rows to describe.
        progress: called with the number of rows that have just been judged.

    >>> import math, refprice as rp
    >>> table = rp.generate_table({"quantity": "gamma.q", "fixed": {"a": 1}, "grid": {"x": [0.5, 40]}})
    >>> rp.certify(table, lambda a, x: math.exp(-x))
    <Report PASS: 2 of 2 rows are proved within the tolerance>
    """
    subject = Subject(function, results, command, peer, vectorized, timeout, isolate, value_column, encoding)
    return grade(References(table), subject, Tolerance.of(rtol, atol, ulps, binary32), worst, progress)


def _typed_as(_: Callable[_Arguments, Report]) -> Callable[[Any], Callable[_Arguments, Report]]:
    return lambda function: function


@_typed_as(certify)
def assert_certified(table: TableSource, function: Function | str | None = None, **options: Any) -> Report:
    """`certify` for a test suite: unless the verdict is a pass, an AssertionError shows the worst rows."""
    __tracebackhide__ = True  # pytest then points at the caller's line
    report = certify(table, function, **options)
    if not report.passed:
        raise AssertionError(str(report))
    return report


def grade(
    references: References, subject: Subject, tolerance: Tolerance, worst: int, progress: Progress | None
) -> Report:
    worst = Integers(0, 10**6).parse("worst", worst)
    with subject.running(references) as run:
        return report_on(references, run, tolerance, worst, progress)


def report_on(
    references: References, run: Run, tolerance: Tolerance, worst: int, progress: Progress | None = None
) -> Report:
    layout, tally = references.layout, Tally(references, worst)
    for case, answer in zip(references, run.answers, strict=True):
        tally.add(judge(layout.quantity, layout.digits, case, answer, tolerance))
        if progress is not None:
            progress(1)
    run.notes.extend(_caveats(layout, tolerance))
    return Report(summarize(table_facts(references, run), run, tolerance, tally), tally.ledger, run.index)


def _caveats(layout: Layout, tolerance: Tolerance) -> Iterator[str]:
    if layout.meaning == EXACT:
        yield "the table's inputs are exact, so any rounding of them to doubles counts in the error"
    if tolerance.format is BINARY32 and layout.meaning != BINARY32.name:
        yield (
            "any rounding of the inputs to single precision counts in the error; "
            "a table made with --inputs binary32 has none"
        )
    if layout.digits < _DIGITS_TO_SEE_AN_ULP:
        yield (
            f"the table has {layout.digits} digits: each verdict is proved, but the statistics do not "
            "resolve errors beyond those digits"
        )
