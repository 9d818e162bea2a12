"""The steps of a proof, or of an attempt at one, as text or LaTeX."""

from collections.abc import Iterator

import sympy
from sympy import Expr

from refprice.symbolic.constants import reveal
from refprice.symbolic.functions import Special
from refprice.symbolic.normal_form import NormalForm, Part
from refprice.symbolic.printing import text
from refprice.symbolic.ratios import Atom
from refprice.symbolic.statement import Statement

_SHORT = 6

Equation = tuple[Expr | str, Expr]
Step = tuple[str, list[Equation]]


def write_steps(statement: Statement, form: NormalForm, parts: list[Part], as_latex: bool) -> str:
    steps = [step for step in _steps(statement, form, parts) if step[1]]
    names = _abbreviations(statement, form)
    lines = []
    for number, (title, equations) in enumerate(steps, 1):
        lines.append(rf"&\text{{{number}. {title}}}" if as_latex else f"{number}. {title}")
        for left, right in equations:
            short = left if isinstance(left, str) else left.xreplace(names)
            if isinstance(short, Special) and short.entry.definition:
                right = short.definition(*short.args)
            lines.append(_equation(short, right.xreplace(names), as_latex))
    if names:
        lines.append(r"&\text{where}" if as_latex else "where")
        lines += [_equation(name, value, as_latex) for value, name in names.items()]
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}" if as_latex else "\n".join(lines)


def _equation(left: Expr | str, right: Expr, as_latex: bool) -> str:
    if as_latex:
        head = rf"\text{{{left}}}" if isinstance(left, str) else sympy.latex(reveal(left))
        return rf"&\quad {head} = {sympy.latex(reveal(right))}"
    return f"   {left if isinstance(left, str) else text(left)} = {text(right)}"


def _steps(statement: Statement, form: NormalForm, parts: list[Part]) -> Iterator[Step]:
    times = "" if len(statement.names) == 1 else f" {len(statement.names)} times"
    opening = "Write out both sides." if not statement.names else f"Differentiate the price{times}."
    yield opening, [("left", statement.left), ("right", statement.right)]
    yield "Rewrite the special functions towards a basis.", list(form.rewrites.items())
    basis = [atom for atom in form.ring.atoms if atom.kind == "special"]
    for part in parts:
        title = "Collect each side" if part.limits is None else "Collect each integrand"
        below = form.ring.atoms_in(part.left.bottom) + form.ring.atoms_in(part.right.bottom)
        # With a special function in a denominator, each side stays whole.
        atoms = [] if any(atom in basis for atom in below) else basis
        equations = [*_term_by_term(part, atoms)] or [("both", sympy.S.Zero)]
        yield f"{title} over the basis, and compare the coefficients exactly.", equations


def _term_by_term(part: Part, atoms: list[Atom]) -> Iterator[Equation]:
    ring = part.left.ring
    lefts, rights = ring.collect(part.left.top, atoms), ring.collect(part.right.top, atoms)
    for powers in sorted(lefts | rights, reverse=True):
        term = sympy.Mul(*(atom.meaning**power for atom, power in zip(atoms, powers, strict=True)))
        left = ring.ratio(lefts.get(powers, 0), part.left.bottom)
        right = ring.ratio(rights.get(powers, 0), part.right.bottom)
        if (left - right).is_zero():
            yield "term of both sides", left.spell() * term
        else:
            yield "term of the left", left.spell() * term
            yield "term of the right", right.spell() * term


def _abbreviations(statement: Statement, form: NormalForm) -> dict[Expr, Expr]:
    """Short names for the long arguments of special functions."""
    calls = sympy.Tuple(statement.left, statement.right, *form.rewrites.values()).atoms(Special)
    long = {argument for call in calls for argument in call.args if sympy.count_ops(argument) > _SHORT}
    fresh = sympy.numbered_symbols("z_", start=1, exclude=list(statement.ranges))
    return dict(zip(sympy.ordered(long), fresh, strict=False))
