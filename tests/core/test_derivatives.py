"""`wrt` is a plain partial derivative, and a Greek is a price with `wrt` filled in."""

import inspect
import pickle
from fractions import Fraction
from typing import Unpack

import pytest

import refprice as rp
from refprice.core import registry
from refprice.core.declare import greek, quantity
from refprice.core.domains import Real
from refprice.core.errors import OutOfReach
from refprice.core.quantity import Options

CEV = {"kind": "put", "spot": 90, "strike": 100, "maturity": 2, "rate": Fraction(1, 20), "elasticity": -1}
CIR = {"kind": "call", "strike": "0.6", "expiry": 4, "maturity": 10, "short_rate": Fraction(2, 25)}
CIR |= {"kappa": "0.2", "theta": "0.08", "sigma": "0.1"}
SIGMA, SCALE, HAZARD = {"sigma": Fraction(3, 10)}, {"scale": 27}, {"b": "0.02", "c": "0.5"}


@pytest.mark.parametrize(
    ("name", "inputs", "wrt"),
    [
        *(
            (name, CEV | more | size, wrt)
            for name, more in [("cev.price", {}), ("jdcev.price", HAZARD)]
            for size in (SIGMA, SCALE)
            for wrt in ["spot", "maturity", "rate", *size, *["spot spot"] * (size is SCALE)]
        ),
        ("cir.bond_option", CIR, "short_rate"),
        ("cir.bond_option", CIR, "short_rate short_rate"),
    ],
)
def test_wrt_moves_the_named_input_alone(name, inputs, wrt):
    first, _, rest = wrt.partition(" ")
    step = Fraction(1, 10**15)
    up, down = (
        Fraction(rp.evaluate(name, **inputs | {first: inputs[first] + move}, wrt=rest, digits=50).lower)
        for move in (step, -step)
    )
    found = Fraction(rp.evaluate(name, **inputs, wrt=wrt).lower)
    assert abs((up - down) / (2 * step) / found - 1) < 1e-22


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        (SIGMA | {"wrt": "strike"}, 'one of "spot", "spot spot"'),
        (SIGMA | {"wrt": "sigm"}, "did you mean sigma"),
        (SIGMA | {"wrt": ["spot"]}, "must be text"),
        (SIGMA | {"wrt": "spot spot"}, "needs scale"),
        (SCALE | {"wrt": "sigma"}, "was not given"),
        (SCALE | {"wrt": "spot", "method": "gamma_series"}, "no derivative"),
    ],
)
def test_refusals_say_what_can_be_had(inputs, cause):
    with pytest.raises(rp.DomainError, match=cause):
        rp.cev.price(**CEV, **inputs)


def test_an_empty_wrt_is_taken_everywhere():
    assert rp.gamma.p(1, 1, wrt="") == rp.gamma.p(1, 1)
    with pytest.raises(rp.DomainError, match="takes no wrt"):
        rp.gamma.p(1, 1, wrt="x")


@pytest.fixture
def toy(monkeypatch):
    """The price spot * maturity**2, which is out of reach at spot 0."""
    monkeypatch.setattr(registry, "_quantities", {})

    def method(at):
        if at["spot"] == 0:
            raise OutOfReach("toy", rp.gamma.q(1, 1).to_arb().union(1))
        slopes = {(): at["spot"] * at["maturity"] ** 2, ("maturity",): 2 * at["spot"] * at["maturity"]}
        return slopes.get(at["wrt"], 2 * at["maturity"])

    proved = ["maturity", "maturity spot"]

    @quantity("toy.price", source="", problem=dict, methods={"it": method}, derivatives=proved, digits=7)
    def price(*, spot: Real, maturity: Real, **options: Unpack[Options]) -> None:
        """A toy."""

    return greek(price, "theta")


def test_a_greek_borrows_the_inputs_and_takes_what_is_left_of_wrt(toy):
    assert str(toy(spot=3, maturity=5)) == "-30.00000"
    assert str(toy(spot=3, maturity=5, wrt="spot", digits=2)) == "-10"
    assert list(inspect.signature(toy).parameters)[:4] == ["spot", "maturity", "wrt", "digits"]
    assert toy.__doc__.startswith("Minus the derivative of `toy.price` in `maturity`")
    with pytest.raises(rp.DomainError, match='one of "spot"'):
        toy(spot=3, maturity=5, wrt="maturity")
    with pytest.raises(rp.PrecisionError) as caught:
        toy(spot=0, maturity=5)
    assert "-0.5" in caught.value.best and caught.value.best.upper < 0


def test_shared_inputs_follow_a_signatures_own_and_keep_their_places():
    spelt = inspect.signature(rp.jdcev.recovery_value).parameters
    assert " ".join(spelt).startswith(
        "spot maturity rate dividend sigma scale elasticity b c amount recovery "
    )
    defaults = [spelt[name].default for name in ("rate", "dividend", "sigma", "recovery")]
    assert defaults == [inspect.Parameter.empty, 0, None, "treasury"]
    with pytest.raises(rp.DomainError, match="elasticity = 1: it must be a number < 0"):
        rp.jdcev.survival(spot=1, maturity=1, rate=0, sigma=1, elasticity=1, b=0, c=0)


def test_public_functions_pickle():
    assert all(pickle.loads(pickle.dumps(f)) is f for f in (rp.cev.price, rp.cev.delta, rp.ncx2.cdf))
