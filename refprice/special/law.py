"""The law under both the gamma and the chi-square functions, and Chernoff's bounds for it.

Y is gamma distributed with shape mu + N, where N is Poisson with mean lam. A noncentral chi-square
variable is 2Y with df = 2 mu and nc = 2 lam, and lam = 0 is the gamma distribution.

For w > 0, E exp((1 - w) Y) = w**-mu exp(lam / w - lam). Weighting the law by that exponential, or
*tilting* it, gives the law of Y' / w, where Y' has the same mu and lam / w for lam.
"""

from dataclasses import dataclass
from typing import TypeAlias

from flint import arb, fmpq

from refprice.core.errors import OutOfReach
from refprice.numerics.balls import size_bits

Value: TypeAlias = arb | fmpq | int

UPPER, LOWER = 1, -1

# Past this, one call of flint's gamma function, which cannot be interrupted, can take minutes.
_MAX_SIZE_BITS = 70_000


def bits_for_size(*values: Value) -> int:
    """The extra bits that exponents as large as `values` cost."""
    bits = size_bits(*values)
    if bits > _MAX_SIZE_BITS:
        raise OutOfReach(f"inputs of such sizes need more than {_MAX_SIZE_BITS:,} extra bits")
    return bits


@dataclass(frozen=True, slots=True)
class Law:
    mu: arb
    lam: arb

    @classmethod
    def of_chi_square(cls, df: Value, nc: Value) -> "Law":
        return cls(arb(df) / 2, arb(nc) / 2)

    def log_chernoff(self, w: arb, y: arb) -> arb:
        """K(w) = ln E exp((1 - w) (Y - y)).

        exp(K) bounds P(Y > y) if w <= 1 and P(Y < y) if w >= 1, since the exponential is at least 1 there.
        """
        return (1 - w) * (self.lam / w - y) - self.mu * w.log()

    def log_density_bound(self, w: arb, y: arb) -> arb:
        """ln of a bound on the density at y, for any w > 0.

        The density is exp(K(w)) w times that of Y' at w y. A gamma density of shape 1 or more is at most 1.
        Only N = 0 can have a smaller shape, and then 1 / Gamma(mu) <= 1 leaves (w y)**(mu - 1).
        """
        spike = (1 - self.mu).max(arb(0)) * (-(w * y).log()).max(arb(0))
        return self.log_chernoff(w, y) + w.log() + spike

    def index_at(self, y: arb) -> arb:
        """Roughly the likeliest N given Y = y: the root of j (mu + j) = lam y. For planning."""
        mu, product = self.mu.mid(), (self.lam * y).mid()
        return (2 * product / (mu + (mu * mu + 4 * product).sqrt())).mid()

    def tilt_at(self, y: arb) -> arb:
        """Roughly the saddle point. Any exact w > 0 gives a true bound."""
        return ((self.mu + self.index_at(y)) / y).mid()

    def index_of_moment(self, shape: arb) -> arb:
        """Roughly the N that adds most to E Y**(shape - mu): the root of j (mu + j) = lam (shape + j)."""
        gap, product = (self.lam - self.mu).mid(), (self.lam * shape).mid()
        root = (gap * gap + 4 * product).mid().max(arb(0)).sqrt()
        index = (gap + root) / 2 if gap >= 0 else 2 * product / (root - gap)
        return index.mid().max(arb(0))

    def deviations(self, y: arb) -> float:
        """Roughly how many standard deviations y lies above the mean."""
        return float((y - self.mu - self.lam) / (self.mu + 2 * self.lam).sqrt())
