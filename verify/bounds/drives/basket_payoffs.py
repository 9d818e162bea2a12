"""What the drives of baskets share: random terms, and their true values in doubles."""

import math
from collections.abc import Callable, Sequence
from random import Random
from typing import Any

import numpy
from flint import arb, fmpq
from mpmath import mp

from refprice.models.basket.factors import Frame, widest_frame
from refprice.models.basket.terms import Terms, gather
from refprice.numerics.exponential_sums import ExactSum
from verify.bounds.drives.comparing import exact
from verify.bounds.drives.doubles import about

ONE = ExactSum.of([(fmpq(1), fmpq(0))])


def terms_of(amounts: Sequence[float], loadings: Sequence[Sequence[float]], held: int | None = None) -> Terms:
    """X_j is row j of `loadings` times independent normals. The value is the price, or P_held(E)."""
    rows = [[exact(x) for x in row] for row in loadings]
    covariance = [[sum((x * y for x, y in zip(a, b, strict=True)), fmpq(0)) for b in rows] for a in rows]
    return gather([(exact(a), fmpq(0)) for a in amounts], covariance, None if held is None else (held, ONE))


def draw_terms(random: Random, count: int, rank: int, far: float = 3, priced: float = 0.5) -> Terms:
    """Terms that their first factor separates, within about `far` deviations of the money."""
    gap = 10 ** random.uniform(-1, 0.2)
    signs = [1, -1, *(random.choice([1, -1]) for _ in range(count - 2))]
    slant = gap * 10 ** random.uniform(-1.5, 0.3)
    loadings = [
        [
            sign * (gap + slant * random.random()) / 2,
            *(random.uniform(-slant, slant) for _ in range(rank - 1)),
        ]
        for sign in signs
    ]
    lead = math.exp(random.uniform(-far, far) * gap)
    amounts = [random.uniform(0.5, 1.5) * (lead if sign > 0 else -1) / signs.count(sign) for sign in signs]
    return terms_of(amounts, loadings, None if random.random() < priced else random.randrange(count))


def density(x: Any) -> Any:
    return numpy.exp(-x * x / 2) / math.sqrt(2 * math.pi)


def cdf(x: Any) -> Any:
    """Phi, of a real array or of one complex number."""
    if isinstance(x, complex):
        return complex(mp.erfc(-x / math.sqrt(2))) / 2
    return numpy.vectorize(math.erfc)(-x / math.sqrt(2)) / 2


def crossing(function: Callable[[Any], Any], low: Any, high: Any) -> Any:
    """Where a rising function of arrays passes 0, or else the nearer end. By bisection."""
    for _ in range(56):
        middle = (low + high) / 2
        is_above = function(middle) > 0
        low, high = numpy.where(is_above, low, middle), numpy.where(is_above, middle, high)
    return (low + high) / 2


class Payoff:
    """The terms in the exact coordinates of a frame. A point y has one entry, or one row, for each axis."""

    def __init__(self, frame: Frame) -> None:
        terms = frame.terms
        rows = numpy.array([[float(x) for x in factor.loadings()] for factor in (frame.main, *frame.axes)])
        self.b, self.c = rows[0, : terms.count], rows[1:, : terms.count]
        self.amounts = numpy.array([float(amount.ball()) for amount in terms.amounts])
        self.paid = [(float(pay.ball()), rows[0, j], rows[1:, j]) for j, pay in terms.payments.items()]
        self.scale = sum(abs(payment) for payment, _, _ in self.paid)

    def levels(self, z: Any, y: Any) -> Any:
        """exp(X_j - Var X_j / 2), with j along the last axis."""
        variances = self.b**2 + (self.c**2).sum(axis=0)
        return numpy.exp(numpy.multiply.outer(z, self.b) + numpy.transpose(y) @ self.c - variances / 2)

    def balance(self, z: Any, y: Any) -> tuple[Any, Any]:
        """ln(positive terms / negative terms), and its slope in z."""
        levels, sides = self.levels(z, y), [numpy.maximum(sign * self.amounts, 0) for sign in (1, -1)]
        (gain, gain_slope), (loss, loss_slope) = ((levels @ a, levels @ (a * self.b)) for a in sides)
        return numpy.log(gain / loss), gain_slope / gain - loss_slope / loss

    def boundary(self, y: Any) -> Any:
        """z(y) for real y, in a frame that separates the terms."""
        reach = numpy.full(numpy.shape(y)[1:], 200 / abs(self.b).max())
        return crossing(lambda z: self.levels(z, y) @ self.amounts, -reach, reach)

    def follow(self, z: Any, start: Any, end: Any) -> Any:
        """The zero z at the real `start` of the only axis, continued along a line to the complex `end`."""
        for y in numpy.linspace(start, end, 40):
            for _ in range(4):
                value, slope = self.balance(z, [y])
                z = z - value / slope
        return z

    def integrand(self, z: Any, y: Any) -> Any:
        """What is paid above the boundary z, at y."""
        parts = ((pay, b, density(numpy.transpose(y) - c).prod(axis=-1)) for pay, b, c in self.paid)
        return sum(payment * weight * cdf(b - z) for payment, b, weight in parts)

    def value(self) -> arb:
        """By a fine trapezoid rule. The radius holds all the error of a rule with twice the step."""
        size = len(self.c)
        step, reach = (0.025 if size < 2 else 0.2), 8 + abs(self.c).max(initial=0)
        counts = (2 * int(reach / step),) * size
        y = step * numpy.indices(counts).reshape(size, math.prod(counts)) - reach
        values = self.integrand(self.boundary(y), y).reshape(counts) * step**size
        fine, coarse = values.sum(), values[(slice(None, None, 2),) * size].sum() * 2**size
        return about(fine, 0, abs(fine - coarse) + 1e-12 * self.scale)


def true_value(terms: Terms) -> arb:
    frame = widest_frame(terms)
    assert frame is not None
    return Payoff(frame).value()
