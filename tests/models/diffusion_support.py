"""What the CEV and JDCEV tests share."""

from fractions import Fraction

from flint import arb, fmpq

import refprice as rp
from refprice.core.precision import precision
from tests.support import assert_agree

GREEKS = ("delta", "gamma", "vega", "theta", "rho")
MEASURES = ("price", *GREEKS)


def exact(text):
    number = Fraction(text)
    return arb(fmpq(number.numerator, number.denominator))


def ball(name, digits=30, **inputs):
    return rp.evaluate(name, digits=digits, **inputs).to_arb()


def assert_exactly(value, expected):
    assert value.lower == value.upper == Fraction(expected), repr(value)


def assert_greeks_are_derivatives(family, inputs):
    """Each Greek matches a central difference of certified prices. The spot is 1, so scale equals sigma."""
    step = Fraction(1, 10**22)
    inputs = {"spot": 1, "dividend": 0} | inputs

    def moved(name):
        return [
            ball(f"{family}.price", 80, **inputs | {name: Fraction(inputs[name]) + k * step}) for k in (-1, 1)
        ]

    with precision(400):
        h, (down, up) = exact(step), moved("spot")
        differences = {
            "delta": (up - down) / (2 * h),
            "gamma": (up - 2 * ball(f"{family}.price", 80, **inputs) + down) / (h * h),
        }
        for greek, name, sign in (("vega", "scale", 1), ("theta", "maturity", -1), ("rho", "rate", 1)):
            down, up = moved(name)
            differences[greek] = sign * (up - down) / (2 * h)
        for greek, difference in differences.items():
            assert_agree(ball(f"{family}.{greek}", 20, **inputs), difference * (1 + arb(0, 1e-20)), 60)
