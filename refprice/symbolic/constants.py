"""Irrational numbers, kept out of SymPy's sight.

SymPy settles the sign of a number in floating point, and can be wrong: it takes log(1 + 1e-50) for 0, and so
rewrites sqrt((log(1 + 1e-50) - 1e-60)^2) to a negative number. Inside `Constant`, a number is to SymPy as a
symbol with no assumptions is, and its sign is left to the exact algebra and to ball arithmetic.
"""

import sympy
from sympy import Expr


class Constant(sympy.Function):  # type: ignore[misc]
    """Equal to its argument."""

    is_number = False


def conceal(value: Expr) -> Expr:
    return Constant(value) if value.is_number and not value.is_Rational else value


def reveal(value: Expr) -> Expr:
    """`value` as plain SymPy. This is for showing it; no verdict may rest on the result."""
    return value.replace(Constant, lambda number: number)
