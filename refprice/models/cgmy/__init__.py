"""The CGMY model: the log price moves by jumps alone, with a tempered stable Levy density."""

from typing import Annotated, Unpack

from refprice.core.declare import greek, quantity
from refprice.core.domains import NonNegative, Positive, Reals
from refprice.core.exact import Number
from refprice.models.cgmy.transform import law
from refprice.models.european import European
from refprice.models.fourier.family import implied_volatility_of, on_engine

__all__ = ["delta", "gamma", "implied_volatility", "price", "rho", "theta"]


class _Cgmy(European):
    c: NonNegative
    g: Positive
    m: Positive
    y: Annotated[Number, Reals(below=2)]


@quantity("cgmy.price", source="Carr, Geman, Madan and Yor (2002)", **on_engine(law))
def price(**inputs: Unpack[_Cgmy]) -> None:
    """A European option in the CGMY model.

    Log jumps of size x arrive at the rate c exp(-m x) / x^(1 + y) upward, and with g for m downward.

    >>> model = dict(c=1, g=5, m=5, y="0.5")
    >>> print(price(kind="call", spot=100, strike=100, maturity=1, rate="0.03", **model, digits=10))
    16.64790389
    """


delta = greek(price, "delta")
gamma = greek(price, "gamma")
theta = greek(price, "theta")
rho = greek(price, "rho")
implied_volatility = implied_volatility_of(price)
