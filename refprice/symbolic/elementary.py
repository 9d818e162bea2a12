"""Signs, logarithms and exponentials of ratios, as ratios.

Every logarithm is of an absolute value, so log|f g| = log|f| + log|g| holds whatever the signs are. A power
of a positive base is exp(exponent * log|base|), and exp(log|f|) is sign(f) * f. A sign that the ranges do
not settle stays as an atom whose square is 1.
"""

import math
from dataclasses import dataclass

import sympy
from flint import fmpq, fmpz

from refprice.core.errors import RefpriceError
from refprice.core.precision import precision
from refprice.formulas.arithmetic import side
from refprice.symbolic.enclosures import enclose
from refprice.symbolic.functions import absolute
from refprice.symbolic.polynomials import Polynomial
from refprice.symbolic.ranges import POSITIVE, REAL
from refprice.symbolic.ratios import Atom, Nowhere, Ratio, Ring
from refprice.symbolic.signs import implied_sign, proved_sign

_TRIAL_PRIMES = 1000
_MAX_LOG_WEIGHT = 12
_MAX_TERMS = 16


@dataclass
class _Exponential:
    """exp(exponent) equals `value`, which is positive."""

    exponent: Ratio
    value: Polynomial


class Elementary:
    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        # The polynomials whose sign is an atom. The conditions imply that none of them is zero.
        self.unsettled: list[Polynomial] = []
        self._signs: dict[str, Polynomial] = {}
        self._logarithms: dict[str, Ratio] = {}
        # For each logarithm, the positive polynomial of which it is taken.
        self._sizes: dict[Atom, Polynomial] = {}
        self._exponentials: list[_Exponential] = []

    def sign(self, ratio: Ratio) -> Polynomial:
        """The sign of a nonzero ratio: 1 or -1, times a product of sign atoms."""
        number, factors = ratio.factors()
        sign = self.ring.one * (1 if number > 0 else -1)
        for factor, power in factors:
            sign *= self._sign_of_factor(factor) ** (power % 2)
        return self.ring.reduce(sign)

    def assume_positive(self, ratio: Ratio) -> bool:
        """Use ratio > 0 from now on, and tell whether that says more than ratio != 0."""
        sign = self.sign(ratio)
        if sign.is_constant():
            if not sign.is_one():
                raise Nowhere
            return False
        latest = self.ring.atoms_in(sign)[-1]
        self.ring.relate(latest, 1, sign / latest.variable)
        if implied_sign(self.ring, self.ring.one * 0, self._facts()):
            raise Nowhere
        return True

    def log(self, ratio: Ratio) -> Ratio:
        """log|ratio|, for a nonzero ratio."""
        number, factors = ratio.factors()
        for whole, way in ((abs(number.p), 1), (number.q, -1)):
            primes = fmpz(whole).factor(trial_limit=_TRIAL_PRIMES)
            factors += [(self.ring.one * int(prime), way * power) for prime, power in primes]
        return sum((self._log_of_factor(factor) * power for factor, power in factors), self.ring.ratio(0))

    def exp(self, exponent: Ratio) -> Ratio:
        """A product of earlier exponentials if the exponent is a simple combination of theirs."""
        weights = self.ring.combination(exponent, [known.exponent for known in self._exponentials])
        if weights is None:
            atom = self.ring.atom("exp", lambda: sympy.exp(exponent.spell()), POSITIVE)
            atom.logarithm = exponent
            self._exponentials.append(_Exponential(exponent, atom.variable))
            return self.ring.ratio(atom.variable)
        product = self.ring.ratio(1)
        for known, weight in zip(self._exponentials, weights, strict=True):
            if weight.q != 1:
                self._take_root(known, int(weight.q))
            if weight != 0:
                product *= self.ring.ratio(known.value) ** int(weight.p)
        return product

    def _take_root(self, known: _Exponential, degree: int) -> None:
        """Replace an exponential by its positive root, of which it is then a power."""
        value = known.value
        is_exp = all(atom.kind == "exp" for atom in self.ring.atoms_in(value)) and len(value) == 1
        root = self.ring.atom(
            "exp" if is_exp and not value.is_constant() else "root",
            lambda: self.ring.spell(self.ring.reduce(value)) ** sympy.Rational(1, degree),
            POSITIVE,
        )
        self.ring.relate(root, degree, value)
        root.logarithm = known.exponent = known.exponent * fmpq(1, degree)
        known.value = root.variable

    def _lone_atom(self, factor: Polynomial) -> Atom | None:
        atoms = self.ring.atoms_in(factor)
        return atoms[0] if atoms and factor == atoms[0].variable else None

    def _log_of_factor(self, factor: Polynomial) -> Ratio:
        if lone := self._lone_atom(factor):
            if lone.logarithm is not None:
                return lone.logarithm
            if lone.kind == "sign":
                return self.ring.ratio(0)
        if str(factor) not in self._logarithms:
            size = self.ring.reduce(self._sign_of_factor(factor) * factor)
            within = POSITIVE if factor.is_constant() else REAL
            atom = self.ring.atom("log", lambda: sympy.log(self.ring.spell(self.ring.reduce(size))), within)
            self._logarithms[str(factor)], self._sizes[atom] = self.ring.ratio(atom.variable), size
            self._exponentials.append(_Exponential(self.ring.ratio(atom.variable), size))
        return self._logarithms[str(factor)]

    def _sign_of_factor(self, factor: Polynomial) -> Polynomial:
        if (lone := self._lone_atom(factor)) and lone.kind == "sign":
            return factor
        if str(factor) not in self._signs:
            self._signs[str(factor)] = self._find_sign(factor)
        return self._signs[str(factor)]

    def _facts(self) -> list[Polynomial]:
        """The polynomials that are positive by assumption."""
        known = ((factor, self.ring.reduce(self._signs[str(factor)])) for factor in self.unsettled)
        return [factor * sign for factor, sign in known if sign.is_constant()]

    def _find_sign(self, factor: Polynomial) -> Polynomial:
        if sign := proved_sign(self.ring, factor):
            return self.ring.one * sign
        atoms = self.ring.atoms_in(factor)
        if sign := implied_sign(self.ring, factor, self._facts()):
            return self.ring.one * sign
        if (decisive := self._decisive_part(factor)) is not None:
            return self.sign(self.ring.ratio(decisive))
        is_positive = all(atom.range.sign == 1 for atom in atoms)
        if len(factor) == 2 and is_positive and {"exp", "root"} & {atom.kind for atom in atoms}:
            # The terms have opposite signs, and the one with the larger logarithm wins: exp(x) - 1 goes as x.
            terms = sorted(factor.terms(), key=lambda term: term[1])
            negative, positive = (self.ring.ratio(self.ring.polynomial(dict([term]))) for term in terms)
            return self.sign(self.log(positive) - self.log(negative))
        value = self.ring.spell(factor)
        if sign := _sign_of_number(value):
            return self.ring.one * sign
        if (gap := self._without_logarithms(factor)) is not None:
            return self.sign(gap)
        atom = self.ring.sign(lambda: value / absolute(value))
        self.unsettled.append(factor)
        return atom.variable

    def _decisive_part(self, factor: Polynomial) -> Polynomial | None:
        """A part that is not zero and has the sign of the whole, where a discriminant shows one.

        a x^2 + b x + c goes as a if b^2 < 4ac. With x a root, b x + c goes as its larger term.
        """
        if len(factor) > _MAX_TERMS:
            return None
        for atom in reversed(self.ring.atoms_in(factor)):
            terms = self.ring.collect(factor, [atom])
            a, b, c = (terms.get((power,), self.ring.one * 0) for power in (2, 1, 0))
            if max(terms) == (2,) and self._known_sign(b * b - a * c * 4) < 0:
                return a
            is_root = max(terms) == (1,) and atom.kind == "root"
            if is_root and (larger := self._known_sign(c * c - (b * atom.variable) ** 2)):
                return c if larger > 0 else b
        return None

    def _known_sign(self, polynomial: Polynomial) -> int:
        """The strict sign of a polynomial that may be zero, if that of each factor is known, and else 0."""
        polynomial = self.ring.reduce(polynomial)
        if polynomial.is_zero():
            return 0
        number, factors = polynomial.factor()
        sign = self.ring.one * (1 if number > 0 else -1)
        for factor, power in factors:
            own = self._signs.get(str(factor))
            sign *= (self.ring.one * proved_sign(self.ring, factor) if own is None else own) ** (
                2 - power % 2
            )
        sign = self.ring.reduce(sign)
        return int(sign.leading_coefficient()) if sign.is_constant() and not sign.is_zero() else 0

    def _without_logarithms(self, factor: Polynomial) -> Ratio | None:
        """For a sum of small multiples of logarithms, its exponential less 1, which has the same sign."""
        atoms = self.ring.atoms_in(factor)
        terms = {powers: fmpq(part.coeffs()[0]) for powers, part in self.ring.collect(factor, atoms).items()}
        if any(atom not in self._sizes for atom in atoms) or any(sum(powers) != 1 for powers in terms):
            return None
        scale = math.lcm(*(int(weight.q) for weight in terms.values()))
        if any(abs(weight * scale) > _MAX_LOG_WEIGHT for weight in terms.values()):
            return None
        product = self.ring.ratio(1)
        for powers, weight in terms.items():
            product *= self.ring.ratio(self._sizes[atoms[powers.index(1)]]) ** int((weight * scale).p)
        return product - self.ring.ratio(1)


def _sign_of_number(value: sympy.Expr) -> int:
    if value.free_symbols:
        return 0
    try:
        with precision(256):
            return side(enclose(value, {}))
    except RefpriceError:
        return 0
