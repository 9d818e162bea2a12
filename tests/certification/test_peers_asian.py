"""The adapters' conventions, at a volatility low enough for a fit to moments to be close."""

import pytest

import refprice as rp
from refprice.certification.peers import Unsupported, asian

OPTION = {"spot": 100.0, "strike": 103.0, "maturity": 2.0, "rate": 0.06, "dividend": 0.02, "sigma": 0.12}
LEVY, PLAIN_FIT, FORWARD_FIT = (adapter.function for adapter in asian.ADAPTERS)


@pytest.mark.parametrize(
    ("library", "adapter", "change", "within"),
    [
        ("QuantLib", LEVY, {}, 1e-2),
        ("pyfeng", FORWARD_FIT, {}, 1e-3),
        # The plain call counts a drift or a discount twice, and at no drift at all it divides 0 by 0.
        ("pyfeng", PLAIN_FIT, {"rate": 0.0, "dividend": 1e-5, "sigma": 0.3}, 1e-3),
    ],
)
@pytest.mark.parametrize(
    "terms", [{"kind": "call", "elapsed": 0.0}, {"kind": "put", "elapsed": 1.0, "average": 97.0}]
)
def test_the_peer_agrees(library, adapter, change, within, terms):
    pytest.importorskip(library)
    inputs = OPTION | change | terms
    assert adapter(**inputs) == pytest.approx(float(rp.asian.price(**inputs, digits=8)), rel=within)


@pytest.mark.parametrize("change", [{"maturity": 0.0}, {"average": 400.0}])
def test_a_settled_option_is_declared_unsupported(change):
    with pytest.raises(Unsupported):
        LEVY(**OPTION | {"kind": "call", "elapsed": 1.0, "average": 97.0} | change)
