"""Sousa, Algorithms for improving the efficiency of CEV, CIR and JDCEV option pricing models.

The thesis prints formulas, and no values. So a "printed" figure here is a formula as printed, evaluated in
mpmath to 12 digits. Its tables of errors are measured again in `sousa_experiment`.
"""

from collections.abc import Iterator
from typing import Any

import mpmath
from mpmath import mpf

import refprice as rp
from verify.papers import Figure, twelve_digits
from verify.papers.sousa_experiment import report

__all__ = ["figures", "report"]

_JDCEV: dict[str, Any] = {
    "spot": 100,
    "maturity": 1,
    "rate": "0.05",
    "dividend": "0.01",
    "sigma": "0.3",
    "elasticity": -1,
    "b": "0.02",
    "c": "0.5",
}
_AMOUNT = 100


def figures() -> list[Figure]:
    with mpmath.workdps(30):
        return [*_cev_call(), *_face_recovery(), *_nuttall_recurrence(), *_recovery_deltas()]


def _cev_call() -> Iterator[Figure]:
    spot, strike, rate, dividend, sigma = map(mpf, (100, 105, "0.05", "0.02", "0.3"))
    # At beta = 1 and maturity 1, k of (2.7a) is this, and the power of the spot and the strike is 1.
    k = 2 * (rate - dividend) / (sigma**2 * spot * mpmath.expm1(rate - dividend))
    x, y = k * spot * mpmath.exp(rate - dividend), k * strike

    def series(weight_shift: int, gamma_shift: int) -> Any:
        return mpmath.fsum(
            mpmath.exp(-x)
            * x ** (n + weight_shift)
            / mpmath.factorial(n + weight_shift)
            * mpmath.gammainc(n + 1 + gamma_shift, y, regularized=True)
            for n in range(120)
        )

    share, cash = spot * series(0, 1), strike * mpmath.exp(-rate) * series(1, 0)
    market: dict[str, Any] = {"spot": 100, "rate": "0.05", "dividend": "0.02", "sigma": "0.3"}
    true = rp.cev.price(kind="call", strike=105, maturity=1, elasticity="-0.5", **market)
    table = "(2.8), a CEV call: S = 100, X = 105, T = 1, r = 0.05, q = 0.02, sigma = 0.3, beta = 1"
    erratum = "the spot must be discounted at q, not at r."
    yield Figure(table, "as printed", twelve_digits(share * mpmath.exp(-rate) - cash), true, erratum=erratum)
    yield Figure(table, "mended", twelve_digits(share * mpmath.exp(-dividend) - cash), true)


def _nuttall_recurrence() -> Iterator[Figure]:
    eta, mu, x, y = mpf("2.5"), 3, mpf(4), mpf(6)
    rest = rp.nuttall.q_tilde(eta=eta, mu=mu, x=x, y=y).to_mpmath()
    rest += eta * rp.nuttall.q_tilde(eta=eta - 1, mu=mu + 1, x=x, y=y).to_mpmath()
    bessel = (
        mpmath.sqrt(y / x) ** mu * y**eta * mpmath.exp(-x - y) * mpmath.besseli(mu, 2 * mpmath.sqrt(x * y))
    )
    true = rp.nuttall.q_tilde(eta=eta, mu=mu + 1, x=x, y=y)
    table = "(5.45), its denominator against its numerator: eta = 2.5, mu = 3, x = 4, y = 6"
    erratum = "the Bessel term takes a plus sign, as in (5.47)."
    yield Figure(table, "as printed", twelve_digits(rest - bessel), true, erratum=erratum)
    yield Figure(table, "mended", twelve_digits(rest + bessel), true)


class _Jdcev:
    """The pieces of chapters 4 and 7."""

    def __init__(self, inputs: dict[str, Any]) -> None:
        self.spot, self.maturity, self.rate = (mpf(inputs[name]) for name in ("spot", "maturity", "rate"))
        self.sigma, self.b, self.c = (mpf(inputs[name]) for name in ("sigma", "b", "c"))
        self.beta = abs(mpf(inputs["elasticity"]))
        self.decay = 2 * self.beta * (self.rate - mpf(inputs["dividend"]) + self.b)
        self.df = (2 * self.c + 1) / self.beta + 2
        self.order = -1 / (2 * self.beta)

    def nc(self, time: Any) -> Any:
        """x^2 / tau."""
        return -self.decay / ((self.beta * self.sigma) ** 2 * mpmath.expm1(-self.decay * time))

    def moment(self, order: Any, time: Any, more_df: int = 0) -> Any:
        """(x^2/tau)^-order times M of (5.24)."""
        half, nc = (self.df + more_df) / 2, self.nc(time)
        return (nc / 2) ** -order * mpmath.rf(half, order) * mpmath.hyp1f1(-order, half, -nc / 2)

    def bracket(self, order: Any, time: Any, constant: Any) -> Any:
        """The same power times M (constant - |beta| x^2/tau) + 2 |beta| M~, where M~ is (7.2) summed."""
        slope = self.beta * self.nc(time)
        return self.moment(order, time) * (constant - slope) + slope * self.moment(order, time, 2)

    def discounted_integral(self, integrand: Any) -> Any:
        with mpmath.workdps(20):
            return _AMOUNT * mpmath.quad(
                lambda u: mpmath.exp(-(self.rate + self.b) * u) * integrand(u),
                mpmath.linspace(0, self.maturity, 9),
                method="gauss-legendre",
            )

    def face_value(self) -> Any:
        """(4.19), whose second term is taken as zero when c is."""

        def integrand(u: Any) -> Any:
            jump = self.c * self.sigma**2 * mpmath.exp(-self.decay * u)
            return self.b * self.moment(self.order, u) + (jump and jump * self.moment(self.order - 1, u))

        return self.discounted_integral(integrand)

    def face_delta(self, spot_power: Any, constant: Any) -> Any:
        """(7.3) with the given power of the spot, and the given constant in its second bracket."""
        jump = self.c * (self.sigma * self.spot**self.beta) ** 2 * self.spot**spot_power

        def integrand(u: Any) -> Any:
            second = jump * mpmath.exp(-self.decay * u) * self.bracket(self.order - 1, u, constant)
            return (self.b * self.bracket(self.order, u, 1) + second) / self.spot

        return self.discounted_integral(integrand)

    def treasury_delta(self) -> Any:
        """(7.1)."""
        discount = mpmath.exp(-(self.rate + self.b) * self.maturity)
        return -_AMOUNT / self.spot * discount * self.bracket(self.order, self.maturity, 1)


_EXAMPLE = "S = R = 100, T = 1, r = 0.05, q = 0.01, sigma = 0.3, beta = -1, b = 0.02"


def _face_recovery() -> Iterator[Figure]:
    for c, erratum in (
        ("0.5", ""),
        ("0", "at c = 0 the second term is 0 times a pole, and its limit is not 0."),
    ):
        inputs = {**_JDCEV, "c": c}
        true = rp.jdcev.recovery_value(**inputs, amount=_AMOUNT, recovery="face")
        printed = twelve_digits(_Jdcev(inputs).face_value())
        yield Figure(
            f"(4.19), recovery of face value: {_EXAMPLE}", f"c = {c}", printed, true, erratum=erratum
        )


def _recovery_deltas() -> Iterator[Figure]:
    model = _Jdcev(_JDCEV)
    true = rp.jdcev.recovery_delta(**_JDCEV, amount=_AMOUNT, recovery="treasury")
    table = f"(7.1), delta of the recovery of treasury: {_EXAMPLE}, c = 0.5"
    yield Figure(table, "as printed", twelve_digits(model.treasury_delta()), true)

    true = rp.jdcev.recovery_delta(**_JDCEV, amount=_AMOUNT, recovery="face")
    table = f"(7.3), delta of the recovery of face value: {_EXAMPLE}, c = 0.5"
    erratum = "S^(2|beta|) must be S^(-2|beta|), and the term 4|beta| must go."
    power, constant = 2 * model.beta, 1 + 4 * model.beta
    yield Figure(table, "as printed", twelve_digits(model.face_delta(power, constant)), true, erratum=erratum)
    yield Figure(
        table, "the power mended", twelve_digits(model.face_delta(-power, constant)), true, erratum=erratum
    )
    yield Figure(table, "both mended", twelve_digits(model.face_delta(-power, 1)), true)
