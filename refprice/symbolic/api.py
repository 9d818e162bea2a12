"""The public functions. A formula is text or a SymPy expression, and the algebra is done in `worker`."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, TypeAlias

from refprice.core.certified import Certified
from refprice.core.domains import Choice
from refprice.core.errors import DomainError
from refprice.core.exact import Number
from refprice.core.quantity import DEFAULT_DIGITS, DEFAULT_MAX_SECONDS, goal_of, seconds_of
from refprice.symbolic import results, worker
from refprice.symbolic.claims import Claim, as_table, read_claim
from refprice.symbolic.values import value_at
from refprice.symbolic.verdict import Verdict

Table: TypeAlias = Mapping[Any, Any] | None
Steps: TypeAlias = Literal["text", "latex"] | None

PROOF_SECONDS = 60


def prove(
    price: Any,
    claim: Any,
    wrt: Any,
    *,
    order: int = 1,
    definitions: Table = None,
    ranges: Table = None,
    steps: Steps = None,
    max_seconds: float = PROOF_SECONDS,
) -> Verdict:
    """Decide whether `claim` is the derivative of `price` in `wrt`.

    Args:
        wrt: a symbol or a defined name, or several with spaces between for a mixed derivative.
        order: how many times to differentiate.
        definitions: formulas by name, as in {"d2": "d1 - sigma*sqrt(T)", "f(x)": "x^2"}.
        ranges: by symbol, as in {"r": "real", "S": "> K", "w": "1 or -1"}. Other symbols are positive.
        steps: the form in which `Verdict.steps` shows the work.
        max_seconds: after this long the verdict is undecided.

    >>> prove("sqrt((S - K)^2)", "1", "S").status
    'refuted'
    """
    if wrt is None:
        raise DomainError("wrt must name a symbol; prove_identity compares two formulas as they stand")
    tables = as_table("definitions", definitions), as_table("ranges", ranges)
    return decide(Claim(price, claim, wrt, order, *tables), steps, max_seconds)


def prove_identity(
    left: Any,
    right: Any,
    *,
    definitions: Table = None,
    ranges: Table = None,
    steps: Steps = None,
    max_seconds: float = PROOF_SECONDS,
) -> Verdict:
    """Decide whether two formulas are equal wherever both are defined. The options are those of `prove`.

    >>> prove_identity("N(x) + N(-x)", "1", ranges={"x": "real"}).status
    'proved'
    """
    tables = as_table("definitions", definitions), as_table("ranges", ranges)
    return decide(Claim(left, right, None, 1, *tables), steps, max_seconds)


def prove_file(
    path: str | os.PathLike[str], *, steps: Steps = None, max_seconds: float = PROOF_SECONDS
) -> Verdict:
    """Decide the claim in a TOML file, whose keys are the arguments of `prove` or of `prove_identity`."""
    return decide(read_claim(path), steps, max_seconds)


def builtin_results() -> dict[str, str]:
    """The name of each built-in result, and the status that is recorded for it."""
    return {name: result.status for name, result in results.load().items()}


def prove_builtin(name: str, *, steps: Steps = None, max_seconds: float = PROOF_SECONDS) -> Verdict:
    """Decide a built-in result afresh."""
    return decide(results.lookup(name).claim, steps, max_seconds)


def expression(formula: Any, *, definitions: Table = None, ranges: Table = None) -> Any:
    """A formula as a SymPy expression in plain symbols. Here they are real unless `ranges` narrows them.

    >>> expression("ncx2_sf(x, df, nc)").diff(expression("nc"))
    ncx2_pdf(x, df + 2, nc)
    """
    tables = as_table("definitions", definitions), as_table("ranges", ranges)
    outcome = worker.run("build", (formula, *tables), PROOF_SECONDS)
    if outcome.answer is None:
        raise DomainError(f"the formula could not be built: {outcome.cut_short}")
    return outcome.answer


def evaluate(
    formula: Any,
    at: Table = None,
    *,
    definitions: Table = None,
    digits: int = DEFAULT_DIGITS,
    abs_tol: Number | None = None,
    max_seconds: float = DEFAULT_MAX_SECONDS,
) -> Certified:
    """The certified value of a formula, with its symbols at the exact numbers of `at`.

    >>> print(evaluate("diff(N(x), x)", {"x": "0.5"}, digits=10))
    0.3520653268
    """
    goal = goal_of(digits, abs_tol, max_seconds)
    return value_at(formula, as_table("at", at), as_table("definitions", definitions), goal)


def decide(claim: Claim, steps: object, max_seconds: object) -> Verdict:
    form = None if steps is None else Choice("text", "latex").parse("steps", steps)
    answer, cut_short = worker.run("decide", (claim, form), seconds_of(max_seconds))
    verdict: Verdict = Verdict("undecided", "") if answer is None else answer
    if cut_short is None:
        return verdict
    if not verdict.reason:
        return replace(verdict, reason=cut_short)
    note = f"the steps are left out: {cut_short}"
    return replace(verdict, notes=(*verdict.notes, note)) if form else verdict
