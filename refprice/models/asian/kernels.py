"""The kernel k(w) of the Hermite integral: the inverse transform in h of exp(-m w) over the tail's poles.

Put G(w) = exp(-w**2 / (2h)) and T(a, w) = exp(a**2 h / 2 + a w) erfc((w + a h) / sqrt(2h)). Schröder's g_a
is T(a, w) + T(-a, w). The lower tails use the odd function T(a, w) - T(a, -w) with a >= 0, which is g_a less
2 exp(a**2 h / 2 - a w). Without a factor exp(-nu**2 h / 2), the kernels are

    density: w G(w) / sqrt(2 pi h**3),    probability: g_nu / 2,    option: (g_(nu+2) - g_nu) / (4 (nu + 1)).
"""

from dataclasses import dataclass

from flint import acb, arb, fmpq

from refprice.core.precision import extra_precision, working_bits
from refprice.models.asian.tails import DENSITY, PROBABILITY, Tail
from refprice.numerics.balls import size_bits
from refprice.numerics.envelopes import Exponent, exponential_bound


def weighted_erfc(a: arb | fmpq, w: acb, h: fmpq) -> acb:
    """T(a, w)."""
    return (a * (w + a * h / 2)).exp() * ((w + a * h) / arb(2 * h).sqrt()).erfc()


@dataclass(frozen=True)
class Kernel:
    tail: Tail

    @property
    def rates(self) -> tuple[fmpq, fmpq]:
        """The least and the greatest |a| in the kernel."""
        ends = abs(self.tail.nu), abs(self.tail.nu + 2 * (self.tail.order - 1))
        return min(ends), max(ends)

    def __call__(self, w: acb) -> acb:
        nu, h = self.tail.nu, self.tail.h
        if self.tail.order == DENSITY:
            return w * (-w * w / (2 * h)).exp() / (2 * arb.pi() * h**3).sqrt()
        if self.tail.order == PROBABILITY:
            return self._g(abs(nu), w) / 2
        if abs(nu + 1) < fmpq(1, 4) ** working_bits():
            # The difference quotient is the mean of the derivative between |nu| and |nu + 2|.
            return self._g_slope(1 + arb(0, abs(arb(nu + 1)).upper()), w) / 2
        if abs(nu + 1) > fmpq(1, 256):
            return (self._g(abs(nu + 2), w) - self._g(abs(nu), w)) / (4 * (nu + 1))
        # The difference cancels, so it gets an exact point. By Cauchy's estimate the rest of the ball
        # moves it by at most the distance, times its bound within `reach`, over `reach`.
        centre, reach = w.mid(), (h / (4 * (w.abs_upper() + h + arb(h).sqrt()))).lower()
        box = w + acb(arb(0, reach), arb(0, reach))
        drift = arb(0, (exponential_bound(self.envelope(box), box) / reach * abs(w - centre)).upper())
        with extra_precision(size_bits(1 / (nu + 1))):
            value = (self._g(abs(nu + 2), centre) - self._g(abs(nu), centre)) / (4 * (nu + 1))
        return value + acb(drift, drift)

    def _parts(self, a: arb | fmpq, w: acb) -> tuple[acb, acb]:
        h = self.tail.h
        second = weighted_erfc(-a, w, h) if self.tail.upper else -weighted_erfc(a, -w, h)
        return weighted_erfc(a, w, h), second

    def _g(self, a: fmpq, w: acb) -> acb:
        first, second = self._parts(a, w)
        return first + second

    def _g_slope(self, a: arb, w: acb) -> acb:
        """The derivative in a. The two Gaussians that come from differentiating erfc cancel."""
        first, second = self._parts(a, w)
        return (a * self.tail.h + w) * first + (a * self.tail.h - w) * second

    def envelope(self, box: acb) -> list[Exponent]:
        """Exponents whose exponentials add up to at least |k| on the box.

        Since |exp(x**2) erfc(x)| <= 1 for Re x >= 0 and erfc(x) = 2 - erfc(-x), |T(a, w)| is at most |G(w)|,
        plus 2 |exp(a**2 h / 2 + a w)| where Re w + a h < 0. There the exponent falls as a rises, so over a
        range of a it is greatest at the lowest. The option's kernel is at most half the greatest size of the
        derivative of g_a between the two rates.
        """
        h, centre, x = arb(self.tail.h), box.mid(), box.real
        gaussian = Exponent(-(centre * centre).real / (2 * h), -centre / h, acb(-1 / h))
        if self.tail.order == DENSITY:
            return [gaussian.raised((box.abs_upper() / (2 * arb.pi() * h**3).sqrt()).max(h).log())]
        least, most = map(arb, self.rates)
        poles = [] if x + least * h >= 0 else [least]
        if self.tail.upper and not x - most * h >= 0:
            poles.append(-most)
        if not self.tail.upper and not least * h - x >= 0:
            poles.append(-least)
        terms = [gaussian, *(Exponent(a * (centre.real + a * h / 2), acb(a), acb(0)) for a in poles)]
        if self.tail.order == PROBABILITY:
            return terms
        factor = (most * h + box.abs_upper()).log()
        return [term.raised(factor) for term in terms]

    def growth_beyond(self, x: arb) -> arb:
        """A bound on the slope of each exponent of `envelope` along a level line, from Re w = x > 0 on.

        It is NaN while a further term could still appear.
        """
        h = self.tail.h
        if self.tail.order == DENSITY:
            return 1 / x - x / h
        least, most = self.rates
        if not x > most * h:
            return arb.nan()
        return 1 / x - (x / h if self.tail.upper else least)
