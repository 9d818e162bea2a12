"""A claim, checked and built: the two expressions that should be equal, and where."""

import functools
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sympy
from flint import fmpq
from sympy import Expr

from refprice.core.derivatives import MAX_ORDER
from refprice.core.domains import Integers
from refprice.core.errors import DomainError
from refprice.formulas.graph import Term, node, parts_of, symbols_of
from refprice.symbolic.builder import Builder, Formula
from refprice.symbolic.calculus import differentiate, subexpressions
from refprice.symbolic.claims import Claim
from refprice.symbolic.conditions import Condition
from refprice.symbolic.printing import text
from refprice.symbolic.ranges import POSITIVE, Range
from refprice.symbolic.reader import Reader


@dataclass(frozen=True)
class Statement:
    """`left` equals `right` at every point of `ranges` that meets the conditions."""

    left: Expr
    right: Expr
    # The ends of ranges that are formulas, as pairs of the greater and the lesser, and what they need.
    bounds: tuple[tuple[Expr, Expr], ...]
    range_conditions: tuple[Condition, ...]
    # These begin with the conditions of the ranges.
    left_conditions: tuple[Condition, ...]
    right_conditions: tuple[Condition, ...]
    # The free symbols in alphabetical order, and then the variables of integration.
    ranges: Mapping[sympy.Symbol, Range]
    limits: Mapping[sympy.Dummy, tuple[Expr, Expr]]
    # Every integral as it was written, before any was differentiated or cancelled.
    integrals: tuple[Expr, ...]
    # The names of the derivative as it was asked for, and the symbols among them. A repeat raises the order.
    names: tuple[str, ...]
    wrt: tuple[sympy.Symbol, ...]
    notes: tuple[str, ...]
    # The price and the claim, or the two sides, before SymPy saw them.
    terms: tuple[Term, Term]
    # What the definitions came to.
    defined: frozenset[Term]
    # The parts that came to a number or to a multiple of a symbol.
    plain: frozenset[Term]

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return self.left_conditions + self.right_conditions

    @property
    def symbols(self) -> list[sympy.Symbol]:
        return [symbol for symbol in self.ranges if symbol not in self.limits]

    def describe_ranges(self) -> tuple[str, ...]:
        names: dict[Range, list[str]] = {}
        for symbol in self.symbols:
            names.setdefault(self.ranges[symbol], []).append(symbol.name)
        ranges = (within.describe(", ".join(group)) for within, group in names.items())
        return *ranges, *(f"{text(greater)} > {text(lesser)}" for greater, lesser in self.bounds)


def state(claim: Claim) -> Statement:
    labels = ("the left side", "the right side") if claim.wrt is None else ("the price", "the claim")
    formulas = dict(zip(labels, (claim.left, claim.right), strict=True))
    reader = Reader(formulas, claim.definitions, claim.ranges, POSITIVE)
    builder, names = Builder(reader.declared, POSITIVE), _names(reader, claim)
    wrt = []
    for name in names:
        if not reader.is_abbreviation(name):
            if reader.declared.setdefault(name, reader.assumed.get(name) or POSITIVE).is_flag:
                raise DomainError(f"wrt is {name}, which is 1 or -1, so there is no derivative in it")
            wrt.append(builder.symbol(name))
    price, remarks = _in_defined_name(reader, labels[0], names)
    left, right = builder.build(price, labels[0]), builder.build(reader.term(labels[1]), labels[1])
    bounds = []
    for label, *ends in reader.bounds():
        bounds.append([builder.build(end, label) for end in ends])
        if any(side.value.has(sympy.Integral) for side in bounds[-1]):
            raise DomainError(f"{label} cannot have an integral")
    in_bounds = {symbol for bound in bounds for side in bound for symbol in side.symbols}
    symbols = sorted(left.symbols | right.symbols | {*wrt} | in_bounds, key=str)
    if strangers := {s for s in in_bounds - left.symbols - right.symbols if s.name not in reader.ranges}:
        remarks.append(f"a range has {_listed(strangers)}, which the formulas do not")
    limits = {variable: ends for ends, variable in builder.variables.items()}
    ranged = tuple(
        condition
        for high, low in bounds
        for condition in (*high.conditions, *low.conditions, Condition(high.value - low.value, positive=True))
    )
    return Statement(
        left=functools.reduce(differentiate, wrt, left.value),
        right=right.value,
        bounds=tuple((greater.value, lesser.value) for greater, lesser in bounds),
        range_conditions=ranged,
        left_conditions=(*ranged, *left.conditions),
        right_conditions=tuple(right.conditions),
        ranges={symbol: builder.ranges[symbol] for symbol in [*symbols, *limits]},
        limits=limits,
        integrals=tuple(builder.integrals),
        names=names,
        wrt=tuple(wrt),
        notes=(*remarks, *_notes(reader, left, right, {*wrt} if names else None, claim.shares_definitions)),
        terms=(left.term, right.term),
        defined=frozenset(reader.expander.values),
        plain=frozenset(builder.plain),
    )


def _names(reader: Reader, claim: Claim) -> tuple[str, ...]:
    order = Integers(1, MAX_ORDER).parse("order", claim.order)
    if claim.wrt is None:
        return ()
    given = claim.wrt.replace(",", " ").split() if isinstance(claim.wrt, str) else claim.wrt
    names = tuple(map(reader.name, given if given and isinstance(given, list | tuple) else [claim.wrt]))
    if len(names) > 1 and order > 1:
        raise DomainError('with several names in wrt, repeat a name in place of order, as in "S S sigma"')
    if len(names) > MAX_ORDER:
        raise DomainError(f"wrt may have at most {MAX_ORDER} names")
    return names * order


def _in_defined_name(reader: Reader, label: str, names: tuple[str, ...]) -> tuple[Term, list[str]]:
    """The price after its derivatives in a defined name, which moves alone, and a note of what is fixed."""
    price = reader.term(label)
    name = next(filter(reader.is_abbreviation, names), None)
    if name is None:
        return price, []
    body, value = reader.without(name, label), reader.expander.expand(name, label)
    inside, outside, others = symbols_of(value), symbols_of(body), set(names) - {name}
    is_bound = any(part.operation == "diff" and name in part.symbols for part in parts_of(body))
    if name not in outside:
        reason = "the price does not use it"
    elif inside and inside <= outside:
        reason = f"it cannot move alone, since the price has {_listed(inside)} outside it too"
    elif others & inside or any(map(reader.is_abbreviation, others)):
        reason = f"it could move with {_listed(others)} or stay fixed"
    elif is_bound or reader.expander.substitute(body, {name: value}) != price:
        reason = "a diff, an integral or a function's parameter may reach into it"
    else:
        fixed = inside & outside
        note = f"{name} moves alone, with {_listed(fixed)} fixed in the rest of the price"
        return node("diff", body, name, value, fmpq(names.count(name))), [note] if fixed else []
    raise DomainError(
        f"wrt is {name}, which has a definition, and {reason}; write the price in a symbol {name}"
    )


def _notes(
    reader: Reader, left: Formula, right: Formula, wrt: set[sympy.Symbol] | None, shares_definitions: bool
) -> Iterator[str]:
    names = {symbol.name for symbol in left.symbols | right.symbols}
    if wrt is not None:
        for absent in sorted(wrt - left.symbols, key=str):
            present = f", whose symbols are {_listed(left.symbols)}" if left.symbols else ""
            yield f"the derivative is 0, since {absent} does not appear in the price{present}"
        if strangers := right.symbols - left.symbols - wrt:
            yield f"the claim has {_listed(strangers)}, which the price does not"
    if undefined := {name for name in names if re.fullmatch(r"d_?[12]", name)}:
        yield f"with no definition of {_listed(undefined)}, each is a symbol that depends on nothing else"
    if not shares_definitions and (unused := reader.ranges.keys() - names - set(map(str, wrt or ()))):
        yield f"a range is given for {_listed(unused)}, which no formula has as a symbol"
    if not shares_definitions and (idle := reader.defined.keys() - reader.expander.used):
        yield f"a definition is given for {_listed(idle)}, which the formulas do not use"
    yield from reader.expander.notes
    for name in sorted(names):
        parts = next(((name[:k], name[k:]) for k in range(len(name)) if {name[:k], name[k:]} <= names), None)
        if parts:
            yield f"{name} is one symbol; for a product, write {'*'.join(parts)}"
    for name in sorted(reader.expander.numbers_called(names)):
        kind = "symbol" if name in names else "number"
        yield f"{name} is a {kind}, but {name}(...) is a function; for a product, write {name}*(...)"
    powers = (part for part in subexpressions([left.value, right.value]) if part.is_Pow)
    if any(power.base == sympy.Symbol("E") and power.exp.free_symbols for power in powers):
        yield "E is a plain symbol; the exponential is exp(x) or e^x"
    if reader.saw_float:
        yield "a float means its binary value, so 0.1 is not 1/10; write numbers as text or as Rational"


def _listed(names: Iterable[Any]) -> str:
    return ", ".join(sorted(map(str, names)))
