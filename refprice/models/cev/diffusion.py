"""The diffusion dS = drift S dt + scale S**(1 + elasticity) dW, as a squared Bessel process on a clock.

S exp(-drift t) has no drift, and runs on the clock tau(t) = integral of exp(2 elasticity drift u) du. With
nu = 1 / (2 |elasticity|), its power -2 elasticity is a squared Bessel process. The spot and a later level
then stand at the chi-square coordinates

    x = 1 / (elasticity**2 sigma**2 tau),    y = x (level / forward)**(-2 elasticity),

which are twice the x and y of Sousa (2.7).
"""

from dataclasses import dataclass
from typing import NotRequired

from flint import arb, fmpq

from refprice.core.domains import NonNegative, Real
from refprice.core.errors import DomainError, OutOfReach
from refprice.formulas.arithmetic import power
from refprice.models.european import Carry, log_ratio
from refprice.numerics.balls import size_bits
from refprice.numerics.exponentials import exprel, exprel_slope

BETA_REFUSED = {
    "beta": "the literature has three, so pass elasticity, the power in the local volatility "
    "scale * S**elasticity. It is beta/2 - 1 for Schroder's and Sousa's beta, beta - 1 for QuantLib's and "
    "PyFENG's, and beta itself for Carr and Linetsky's"
}

# A tail this many deviations out is smaller than any Decimal, so more bits cannot help it.
_FARTHEST = 2**33
_MOST_LOST_BITS = 20_000
_LARGEST_START = arb((1, 100_000))


class Dynamics(Carry):
    sigma: NotRequired[NonNegative | None]
    scale: NotRequired[NonNegative | None]
    elasticity: Real


@dataclass(frozen=True)
class Diffusion:
    spot: fmpq
    maturity: fmpq
    rate: fmpq
    dividend: fmpq
    elasticity: fmpq
    sigma: fmpq | None
    scale: fmpq | None

    def __post_init__(self) -> None:
        if (self.sigma is None) == (self.scale is None):
            raise DomainError(
                "pass exactly one of sigma (the local volatility at the spot) and scale "
                f"(sigma / spot**elasticity); {'neither was' if self.sigma is None else 'both were'} given"
            )

    @property
    def drift(self) -> fmpq:
        return self.rate - self.dividend

    @property
    def is_still(self) -> bool:
        return not (self.sigma or self.scale)

    @property
    def nu(self) -> fmpq:
        return 1 / (2 * abs(self.elasticity))

    @property
    def clock_growth(self) -> fmpq:
        """The clock's speed at time u is exp(clock_growth * u)."""
        return 2 * self.elasticity * self.drift

    def variance(self) -> arb | fmpq:
        """sigma**2, as a rational wherever it is one of modest length."""
        if self.scale is None:
            assert self.sigma is not None
            return self.sigma**2
        level: arb | fmpq = power(self.spot, 2 * self.elasticity)
        return self.scale**2 * level

    def volatility(self) -> arb:
        return arb(self.variance()).sqrt()

    def clock(self) -> arb:
        """tau at maturity."""
        return self.maturity * exprel(arb(self.clock_growth * self.maturity))

    def clock_per_time(self) -> arb:
        """The derivative of log(tau) in the maturity."""
        return 1 / (self.maturity * exprel(arb(-self.clock_growth * self.maturity)))

    def clock_per_drift(self) -> arb:
        """The derivative of log(tau) in the drift."""
        z = arb(self.clock_growth * self.maturity)
        return 2 * self.elasticity * self.maturity * exprel_slope(z) / exprel(z)

    def start(self) -> arb:
        """x. The chi-square functions work with as many bits as it has, so it is limited."""
        x = 1 / (self.elasticity**2 * self.variance() * self.clock())
        if x > _LARGEST_START:
            raise OutOfReach("elasticity**2 times the variance up to maturity is below 1e-30000")
        return x

    def log_spacing(self, level: fmpq) -> arb:
        """log(y / x)."""
        return 2 * self.elasticity * (log_ratio(self.spot, level) + self.drift * self.maturity)

    def coordinates(self, level: fmpq) -> tuple[arb, arb]:
        """x and y."""
        x = self.start()
        return x, x * self.log_spacing(level).exp()

    def lost_bits(self, level: fmpq) -> int:
        """Foresee what a price struck at `level` loses, at d = |sqrt(y) - sqrt(x)| deviations.

        A tail's logarithm moves by (sqrt(x) + d) (1 + d) times the relative error of x or y, and the two
        terms of a price agree to |elasticity| times as much. A remote level need only be told from the spot.
        """
        root = self.start().sqrt()
        distance = root * abs((self.log_spacing(level) / 2).expm1()) if level else arb(0)
        if not distance < _FARTHEST:
            return size_bits(root / distance)
        leverage = (root + distance) * (1 + distance)
        return min(size_bits(leverage) + size_bits(leverage * self.elasticity), _MOST_LOST_BITS)
