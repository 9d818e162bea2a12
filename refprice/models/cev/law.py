"""The law of the CEV price at maturity."""

from dataclasses import dataclass

from flint import arb, fmpq

from refprice.core.precision import extra_precision
from refprice.models.cev.diffusion import Diffusion
from refprice.models.cev.tails import pdf
from refprice.models.european import log_ratio
from refprice.numerics.balls import normal_pdf, size_bits
from refprice.special.gamma import balls as gamma


@dataclass(frozen=True)
class Arrival(Diffusion):
    level: fmpq


def lognormal_density(at: Arrival) -> arb | None:
    if at.elasticity != 0:
        return None
    deviation = arb(at.variance() * at.maturity).sqrt()
    moneyness = log_ratio(at.spot, at.level) + at.drift * at.maturity
    return normal_pdf(moneyness / deviation - deviation / 2) / (deviation * at.level)


def density_by_chi_square(at: Arrival) -> arb:
    """Sousa (2.6): a chi-square density with 2 + 2 nu degrees of freedom, times |dy / dlevel|."""
    with extra_precision(at.lost_bits(at.level)):
        x, y = at.coordinates(at.level)
        point, noncentrality = (x, y) if at.elasticity < 0 else (y, x)
        return pdf(point, 2 + 2 * at.nu, noncentrality) * y / (at.nu * at.level)


def never_absorbed(diffusion: Diffusion) -> fmpq | None:
    return fmpq(0) if diffusion.elasticity >= 0 or diffusion.maturity == 0 or diffusion.is_still else None


def absorption_by_gamma(diffusion: Diffusion) -> arb:
    """Q(nu, x / 2), the mass that the density leaves out."""
    with extra_precision(min(size_bits(diffusion.start()), 64)):
        return gamma.upper(diffusion.nu, diffusion.start() / 2)
