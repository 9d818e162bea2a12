"""Adaptive quadrature over the ratio of two terms, with a lattice for the other factors at each node.

Two terms of opposite sign that nearly move as one, such as the strike and an asset of tiny volatility, leave
the plain lattice almost no gap. Given their ratio they are a single term, and the gap opens again.
"""

import math
from itertools import combinations

from flint import acb, arb, fmpq, fmpq_mat

from refprice.core.errors import NotApplicable, OutOfReach
from refprice.core.precision import OutOfTime, extra_precision, seconds_left, working_bits
from refprice.models.basket.brackets import bracket
from refprice.models.basket.factors import factor_between
from refprice.models.basket.lattice import Search, cheapest_search
from refprice.models.basket.lattice_sum import SPARE_BITS, sum_lattice
from refprice.models.basket.terms import Terms
from refprice.numerics.balls import log_size, normal_cdf, normal_pdf, plus_or_minus, size_bits
from refprice.numerics.exponential_sums import ExactSum
from refprice.numerics.quadrature import integrate

# The error is aimed at the sum of the payments' sizes, and a price near the money is this far below that.
_USUAL_BITS_LOST = 14
_MOST_SPEED_UP = 3
# Quadrature in y gives up relative accuracy in the tails, so it must be clearly cheaper to be chosen.
_LEAST_GAIN, _LEAST_SECONDS = 3, 1


def by_nesting(terms: Terms) -> arb:
    """The integral over y of the value given y. `Merged` derives the bounds."""
    if not _applies(terms):
        raise NotApplicable("it needs two or three assets, or four with a regular correlation matrix")
    merged, rough = _cheapest(terms), bracket(terms)
    if merged.seconds() > _MOST_SPEED_UP * seconds_left():
        raise OutOfReach(
            "it would take too long for the time limit (max_seconds); ask for fewer digits", rough
        )
    try:
        return merged.value()
    except OutOfTime:
        raise OutOfReach("the time limit ran out (max_seconds); ask for fewer digits", rough) from None


def nesting_pays(terms: Terms) -> bool:
    """Whether this beats the plain lattice, going by counts of nodes and not by the clock."""
    if not _applies(terms):
        return False
    accuracy = working_bits() * math.log(2)
    plain = cheapest_search(terms, accuracy).seconds_for(accuracy)
    return plain > _LEAST_SECONDS and plain > _LEAST_GAIN * _cheapest(terms).seconds()


def _applies(terms: Terms) -> bool:
    return terms.count in (4, 5) and terms.rank == terms.count - 1


def _cheapest(terms: Terms) -> "Merged":
    bits = working_bits() + _USUAL_BITS_LOST
    return min(
        (Merged(terms, *pair, bits) for pair in combinations(range(terms.count), 2)), key=Merged.seconds
    )


class Merged:
    """The terms given y, the standardised X_second - X_first, to about 2**-bits of the payments.

    Given y, term j has the amount amounts[j] phi(y - c_j), and the two add up to m(y) times the first, where
    m(y) = 1 + ratio exp(rate y). If they differ in sign, m has a zero, at which the value is not analytic.
    """

    def __init__(self, terms: Terms, first: int, second: int, bits: int) -> None:
        self._terms, self._bits, self._accuracy = terms, bits, bits * math.log(2)
        self._first, self._second = first, second
        self._others = [j for j in range(terms.count) if j not in (first, second)]
        factor = factor_between(terms, second, first)
        rows = [first, *self._others, *range(terms.count, len(factor.covariances))]
        shared = fmpq_mat([[factor.covariances[j]] for j in rows])
        whole = fmpq_mat([[terms.relative[i, j] for j in rows] for i in rows])
        left = whole - shared * shared.transpose() / factor.variance
        self._given = {sign: self._signed(sign, left) for sign in {terms.signs[first], terms.signs[second]}}
        self._searches: dict[int, Search] = {
            sign: cheapest_search(given, self._accuracy)
            for sign, given in self._given.items()
            if len(set(given.signs)) == 2
        }
        self._plans = {sign: search.plan(self._accuracy) for sign, search in self._searches.items()}
        self._precision = bits + SPARE_BITS + size_bits(1 / factor.variance, factor.variance)
        self._precision += max((search.fragile_bits for search in self._searches.values()), default=0)
        with extra_precision(self._precision - working_bits()):
            c = self._c = factor.loadings()
            self._amounts = [amount.ball() for amount in terms.amounts]
            self._paid = [(payment.ball(), c[j]) for j, payment in terms.payments.items()]
            self._scale = sum((abs(payment) for payment, _ in self._paid), arb(0))
            self._rate = arb(factor.variance).sqrt()
            self._ratio = self._amounts[second] / self._amounts[first]
            self._ratio *= (-self._rate * (c[first] + c[second]) / 2).exp()
            drifts = [factor.covariances[j] - factor.covariances[first] for j in self._others]
            self._drift = self._length(drifts) / self._rate
            self._turn = self._length([fmpq(1)] * len(drifts))

    def _signed(self, sign: int, covariance: fmpq_mat) -> Terms:
        """The terms given y, where the merged one has `sign`. Their sizes are supplied node by node."""
        signs = [sign, *(self._terms.signs[j] for j in self._others)]
        return Terms(tuple(ExactSum.of([(fmpq(s), fmpq(0))]) for s in signs), covariance, self._terms.holding)

    def _length(self, shift: list[fmpq]) -> arb:
        """Of a shift in the other terms' log-ratios to the merged one, in standard deviations given y."""
        relative, rows = next(iter(self._given.values())).relative, range(1, len(shift) + 1)
        column = fmpq_mat([[entry] for entry in shift])
        solved = fmpq_mat([[relative[i, j] for j in rows] for i in rows]).solve(column)
        return arb((column.transpose() * solved)[0, 0]).sqrt()

    def value(self, reach: arb | None = None, margin: arb | None = None) -> arb:
        """Each chance is at most 1. That bounds the tails beyond `reach` of every centre, and the slice
        within `margin` of the zero of m, on which each density is below 1/2.
        """
        with extra_precision(self._precision - working_bits()):
            goal = arb((1, -self._bits))
            reach = arb(2 * self._accuracy).sqrt().upper() if reach is None else reach
            start = (min(c.lower() for _, c in self._paid) - reach).lower()
            end = (max(c.upper() for _, c in self._paid) + reach).upper()
            total, pieces = plus_or_minus(2 * self._scale * normal_cdf(-reach)), [(start, end)]
            if len(self._given) == 2:
                kink = self._kink() + plus_or_minus(goal if margin is None else margin)
                if not kink.is_finite():
                    return arb.nan()
                low, high = (min(max(point, start), end) for point in (kink.lower(), kink.upper()))
                total += plus_or_minus(self._scale * (high - low) / 2)
                pieces = [(start, low), (high, end)]
            for piece in pieces:
                if piece[0] < piece[1]:
                    total += integrate(
                        self._at, piece, majorant=self.majorant, scale=self._scale, goal=goal
                    ).real
            return total

    def _kink(self) -> arb:
        return -(-self._ratio).log() / self._rate

    def _at(self, point: acb) -> acb:
        y = point.real if point.imag.is_zero() else arb.nan()
        parts = [amount * normal_pdf(y - c) for amount, c in zip(self._amounts, self._c, strict=False)]
        merged = parts[self._first] + parts[self._second]
        if not abs(merged) > 0:
            return acb(arb.nan())
        sign, amounts = 1 if merged > 0 else -1, [merged, *(parts[j] for j in self._others)]
        payments = dict(enumerate(amounts))
        if self._terms.holding is not None:
            ((holding, c),) = self._paid
            payments = {len(amounts): holding * normal_pdf(y - c)}
        if sign not in self._searches:
            return acb(sum(payments.values(), arb(0)) if sign > 0 else 0)
        return acb(sum_lattice(self._searches[sign].frame, self._plans[sign], sizes=(amounts, payments)).ball)

    def majorant(self, box: acb) -> arb:
        """A bound on the integrand over `box`, or NaN unless Re m keeps one sign there.

        Given y, each chance is the Gaussian mass of a fixed set of log-ratios, whose mean moves by
        (c_j - c_first) y - ln |m(y)|. That mass is entire in the mean, and an imaginary part of t standard
        deviations makes it at most exp(t**2 / 2).
        """
        m = 1 + self._ratio * (self._rate * box).exp()
        if not abs(m.real) > 0:
            return arb.nan()
        height = box.imag.abs_upper()
        t = self._drift * height + self._turn * (m.imag.abs_upper() / m.real.abs_lower()).atan()
        densities = (abs(payment) * normal_pdf((box.real - c).abs_lower()) for payment, c in self._paid)
        return sum(densities, arb(0)) * ((t * t + height * height) / 2).exp()

    def seconds(self) -> float:
        """Roughly how long `value` takes."""
        accuracy = self._accuracy
        steepness = 1 + math.exp(min(log_size(self._drift + self._turn * self._rate), 100))
        nodes = 2 * accuracy * steepness
        if len(self._given) == 2:
            # The pieces shrink towards the zero of m until their share is negligible.
            distance = min(float((self._kink() - c).abs_lower()) for _, c in self._paid)
            nodes += max(accuracy - min(distance, 1e6) ** 2 / 2, 0) ** 2
        return nodes * max((search.seconds_for(accuracy) for search in self._searches.values()), default=0)
