"""The adapters' conventions, at points that are easy for the peers."""

import pytest

import refprice as rp
from refprice.certification.peers import Unsupported, cir, marcum

RATES = {"short_rate": 0.08, "kappa": 0.2339, "theta": 0.0808, "sigma": 0.0854, "risk_price": -0.05}
OPTION = {"strike": 0.6, "expiry": 4.0, "maturity": 10.0} | RATES
ADAPTERS = {adapter.quantity: adapter.function for adapter in cir.ADAPTERS + marcum.ADAPTERS}


@pytest.mark.parametrize(
    ("library", "quantity", "inputs"),
    [
        ("QuantLib", "cir.bond", RATES | {"maturity": 7.0}),
        ("QuantLib", "cir.bond", RATES | {"maturity": 7.0, "short_rate": 0.0}),
        ("QuantLib", "cir.coupon_bond", RATES | {"times": [1.0, 2.5], "amounts": [4.0, 104.0]}),
        ("QuantLib", "cir.bond_option", OPTION | {"kind": "call"}),
        ("QuantLib", "cir.bond_option", OPTION | {"kind": "put"}),
        ("scipy", "marcum.q", {"nu": 2.3, "a": 2.0, "b": 3.5}),
        ("scipy", "marcum.p", {"nu": 2.3, "a": 0.0, "b": 3.5}),
    ],
)
def test_the_peer_agrees(library, quantity, inputs):
    pytest.importorskip(library)
    assert ADAPTERS[quantity](**inputs) == pytest.approx(float(rp.evaluate(quantity, **inputs)), rel=1e-9)


@pytest.mark.parametrize(
    "change", [{"sigma": 0.3}, {"risk_price": -1.0}, {"short_rate": 0.0}, {"strike": 0.0}]
)
def test_what_quantlib_refuses_is_declared_unsupported(change):
    pytest.importorskip("QuantLib")
    with pytest.raises(Unsupported):
        ADAPTERS["cir.bond_option"](kind="call", **OPTION | change)
