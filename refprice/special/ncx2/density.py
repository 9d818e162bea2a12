"""The density of `Law`: exp(-lam - y) (y / lam)**(nu / 2) I_nu(2 sqrt(lam y)), nu = mu - 1; Sousa (5.8)."""

import math

from flint import acb, arb

from refprice.core.errors import NotApplicable, OutOfReach
from refprice.core.precision import working_bits
from refprice.special import inversion
from refprice.special.law import Law

_MAX_TERMS = 400_000


def cheapest(law: Law, y: arb) -> str:
    if _is_asymptotic(law, y):
        return "bessel"
    # The second limit keeps the series, which the time limit cannot interrupt, short at many digits.
    longest = min(15 * working_bits() + 500, working_bits() + 20_000)
    return "inversion" if law.mu > 3 and law.index_at(y) + law.mu > longest else "bessel"


def at(law: Law, y: arb, bits: int) -> arb:
    """The density by the cheapest method, with truncation errors of about 2**-bits."""
    return METHODS[cheapest(law, y)](law, y, bits)


def by_bessel(law: Law, y: arb, bits: int) -> arb:
    """Arb's Bessel function for a large argument, and otherwise its power series with Arb's tail bound."""
    mu, lam = law.mu, law.lam
    if _is_asymptotic(law, y):
        gap = (y - lam) / (y.sqrt() + lam.sqrt())
        scaled = acb(2 * (lam * y).sqrt()).bessel_i(acb(mu - 1), scaled=True).real
        return ((mu - 1) / 2 * (y / lam).log() - gap * gap).exp() * scaled
    front = ((mu - 1) * y.log() - y - lam - mu.lgamma()).exp()
    if lam.is_zero() or not front.is_finite():
        return front
    peak = float(law.index_at(y))
    terms = peak + math.sqrt(1.5 * peak * bits) + bits / 3 + 8
    if not terms < _MAX_TERMS:
        raise OutOfReach(f"the Bessel series needs more than {_MAX_TERMS:,} terms")
    return front * acb(lam * y).hypgeom([], [acb(mu)], n=int(terms)).real


def by_inversion(law: Law, y: arb, bits: int) -> arb:
    if not law.mu > 2:
        raise NotApplicable("df must be above 4")
    return inversion.density(law, y, inversion.plan(law, y, bits, for_density=True))


def _is_asymptotic(law: Law, y: arb) -> bool:
    """Whether the Bessel function's expansion for a large argument is quick and loses few bits."""
    mu, argument = law.mu.mid(), 2 * (law.lam * y).mid().sqrt()
    return bool(argument > working_bits() and mu * mu < 8 * argument)


METHODS = {"bessel": by_bessel, "inversion": by_inversion}
