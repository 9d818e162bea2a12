"""The spread and basket adapters' conventions, at points that are easy for the peers."""

import pytest

import refprice as rp
from refprice.certification.peers import Unsupported
from refprice.certification.peers.baskets import ADAPTERS

TERMS = {"maturity": 0.7, "rate": 0.03, "correlation": 0.4}
SPREAD = TERMS | {
    "spot1": 100.0,
    "spot2": 96.0,
    "sigma1": 0.3,
    "sigma2": 0.2,
    "strike": 3.0,
    "dividend1": 0.01,
    "dividend2": 0.04,
}
BASKET = TERMS | {
    "spots": [100.0, 90.0, 110.0],
    "weights": [0.6, 0.3, 0.4],
    "sigmas": 0.1,
    "strike": 130.0,
    "dividends": [0.0, 0.01, 0.04],
}
BY_NAME = {(adapter.peer, adapter.quantity, adapter.engine): adapter for adapter in ADAPTERS}


def needs(peer):
    pytest.importorskip({"quantlib": "QuantLib"}.get(peer, peer))


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("name", BY_NAME, ids=":".join)
def test_the_peer_agrees(name, kind):
    adapter = BY_NAME[name]
    needs(adapter.peer)
    inputs = (SPREAD if adapter.quantity == "spread.price" else BASKET) | {"kind": kind}
    if name[1:] == ("basket.price", "deng-li-zhou"):
        inputs |= {"weights": [2.0, -0.3, -0.4]}
    true = float(rp.evaluate(adapter.quantity, digits=10, **inputs))
    assert adapter.function(**inputs) == pytest.approx(true, rel=7e-3 if adapter.approximate else 2e-5)


@pytest.mark.parametrize(
    ("name", "inputs"),
    [
        (("quantlib", "spread.price", "kirk"), SPREAD | {"strike": -200.0}),
        (("quantlib", "spread.price", "pearson"), SPREAD | {"maturity": 0.0}),
        (("quantlib", "basket.price", "choi"), BASKET | {"correlation": 1.0}),
        (("quantlib", "basket.price", "choi"), BASKET | {"strike": -1.0}),
        (("quantlib", "basket.price", "deng-li-zhou"), BASKET),
        (("pyfeng", "basket.price", "levy"), BASKET | {"weights": [1.0, 1.0, -1.0]}),
    ],
)
def test_what_an_engine_does_not_cover_is_declared(name, inputs):
    needs(name[0])
    with pytest.raises(Unsupported):
        BY_NAME[name].function(kind="call", **inputs)
