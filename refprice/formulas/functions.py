"""The functions of the language, each declared once for the evaluator and the prover.

To add one, add an entry. docs/proofs/symbolic-rules.md derives every rule.
"""

from collections.abc import Callable
from typing import NamedTuple

from flint import acb, arb, fmpq

from refprice.formulas import arithmetic
from refprice.formulas.arithmetic import Value
from refprice.numerics.balls import normal_pdf, size_bits
from refprice.special.gamma import balls as gamma
from refprice.special.hermite import balls as hermite
from refprice.special.ncx2 import balls as ncx2
from refprice.special.normal.bivariate import bivariate_cdf
from refprice.special.normal.functions import quantile
from refprice.special.passage import passage_moment

# No input has more bits before its point. `hermite.h` takes twice as many, and flint aborts if it cannot.
_LARGEST_BITS = 400_000


class Function(NamedTuple):
    """A function of real arguments. Its texts are formulas in its parameters.

    Attributes:
        parameters: their names, with spaces between.
        latex: with <name> for each argument. Without it, the prover writes out the definition at once.
        positive: what must be above 0, with commas between. The function is smooth wherever that holds.
        ball: its enclosure at the working precision, from rationals or balls inside the domain.
        slopes: the partial derivatives, with None where there is no rule.
        definition: the same function through others, which serves in place of a missing `ball` or `slopes`.
    """

    parameters: str
    latex: str = ""
    positive: str = ""
    ball: Callable[..., Value] | None = None
    slopes: tuple[str | None, ...] = ()
    definition: str = ""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.parameters.split())

    @property
    def needs(self) -> list[str]:
        return self.positive.split(", ") if self.positive else []


def _hermite(degree: Value, x: Value) -> arb:
    if isinstance(degree, fmpq) and size_bits(x) <= _LARGEST_BITS:
        return hermite.h(degree, acb(x)).real
    return arb(x).hermite_h(degree)


FUNCTIONS = {
    # These check their own domains, and `derivatives` knows their kinks.
    "exp": Function("x", ball=arithmetic.exp),
    "log": Function("x", ball=arithmetic.log),
    "sqrt": Function("x", ball=arithmetic.sqrt, definition="x^(1/2)"),
    "exprel": Function("x", ball=arithmetic.exprel, definition="divided_difference(exp(t), t, 0, x)"),
    "absolute": Function("x", r"\left|{<x>}\right|", ball=abs, slopes=("x/abs(x)",)),
    "sign": Function("x", ball=lambda x: fmpq(arithmetic.side(x)), definition="x/abs(x)"),
    "max": Function("x y", ball=arithmetic.larger, definition="(x + y + abs(x - y))/2"),
    "min": Function("x y", ball=arithmetic.smaller, definition="(x + y - abs(x - y))/2"),
    "normal_cdf": Function("x", "N(<x>)", ball=arithmetic.normal_cdf, slopes=("normal_pdf(x)",)),
    "normal_pdf": Function(
        "x",
        r"\varphi(<x>)",
        ball=lambda x: normal_pdf(arb(x)),
        slopes=("-x*normal_pdf(x)",),
        definition="exp(-x^2/2)/(2*pi)^(1/2)",
    ),
    "normal_ppf": Function(
        "prob", "N^{-1}(<prob>)", "prob, 1 - prob", quantile, ("1/normal_pdf(normal_ppf(prob))",)
    ),
    "bivariate_normal_cdf": Function(
        "x y correlation",
        "N_2(<x>, <y>; <correlation>)",
        "1 - correlation, 1 + correlation",
        bivariate_cdf,
        (
            "normal_pdf(x)*normal_cdf((y - correlation*x)/sqrt(1 - correlation^2))",
            "normal_pdf(y)*normal_cdf((x - correlation*y)/sqrt(1 - correlation^2))",
            "normal_pdf(x)*normal_pdf((y - correlation*x)/sqrt(1 - correlation^2))/sqrt(1 - correlation^2)",
        ),
    ),
    "passage_moment": Function(
        "order level decay",
        "H(<order>, <level>, <decay>)",
        "level",
        passage_moment,
        (
            None,
            "2*(order*passage_moment(order, level, decay) - decay*passage_moment(order + 1, level, decay))"
            "/level - 2*exp(-decay)*normal_pdf(level)",
            "-passage_moment(order + 1, level, decay)",
        ),
    ),
    "gamma_function": Function(
        "order", r"\Gamma(<order>)", "order", lambda order: arb(order).gamma(), (None,)
    ),
    "gamma_q": Function(
        "order x",
        "Q(<order>, <x>)",
        "order, x",
        gamma.upper,
        (None, "-x^(order - 1)*exp(-x)/gamma_function(order)"),
    ),
    "gamma_p": Function(
        "order x", "P(<order>, <x>)", "order, x", gamma.lower, definition="1 - gamma_q(order, x)"
    ),
    # The sum of w^j / (j! Gamma(b + j)): the Bessel function without its power and its square root.
    "hyp0f1_regularized": Function(
        "b w",
        r"{}_0\tilde{F}_1(<b>; <w>)",
        "w",
        lambda b, w: arb(w).hypgeom_0f1(arb(b), regularized=True),
        (None, "hyp0f1_regularized(b + 1, w)"),
    ),
    "bessel_i": Function(
        "order z",
        "I_{<order>}(<z>)",
        "z",
        slopes=(None, "bessel_i(order + 1, z) + order/z*bessel_i(order, z)"),
        definition="(z/2)^order*hyp0f1_regularized(order + 1, z^2/4)",
    ),
    "hermite_h": Function(
        "degree x", "H_{<degree>}(<x>)", "", _hermite, (None, "2*degree*hermite_h(degree - 1, x)")
    ),
    "ncx2_pdf": Function(
        "x df nc",
        "f(<x>; <df>, <nc>)",
        "x, df, nc",
        ncx2.pdf,
        (
            "((df - 2 - x)*ncx2_pdf(x, df, nc) + nc*ncx2_pdf(x, df + 2, nc))/(2*x)",
            None,
            "(ncx2_pdf(x, df + 2, nc) - ncx2_pdf(x, df, nc))/2",
        ),
        "exp(-(x + nc)/2)*(x/2)^(df/2)/x*hyp0f1_regularized(df/2, nc*x/4)",
    ),
    "ncx2_sf": Function(
        "x df nc",
        "Q(<x>; <df>, <nc>)",
        "x, df, nc",
        ncx2.sf,
        ("-ncx2_pdf(x, df, nc)", None, "ncx2_pdf(x, df + 2, nc)"),
    ),
    "ncx2_cdf": Function(
        "x df nc", "F(<x>; <df>, <nc>)", "x, df, nc", ncx2.cdf, definition="1 - ncx2_sf(x, df, nc)"
    ),
    "ncx2_moment": Function(
        "order df nc",
        "M(<order>; <df>, <nc>)",
        "df, nc, order + df/2",
        ncx2.moment,
        (None, None, "(ncx2_moment(order, df + 2, nc) - ncx2_moment(order, df, nc))/2"),
    ),
    # Sousa (7.2): the series of the raw moment with its i-th term weighted by i.
    "ncx2_moment_tilde": Function(
        "order df nc",
        r"\widetilde{M}(<order>; <df>, <nc>)",
        "df, nc, order + df/2 + 1",
        definition="nc/2*ncx2_moment(order, df + 2, nc)",
    ),
    "ncx2_upper_moment": Function(
        "order x df nc",
        r"\Phi_{+1}(<order>, <x>; <df>, <nc>)",
        "x, df, nc",
        ncx2.upper_moment,
        (
            None,
            "-x^order*ncx2_pdf(x, df, nc)",
            None,
            "(ncx2_upper_moment(order, x, df + 2, nc) - ncx2_upper_moment(order, x, df, nc))/2",
        ),
    ),
    "ncx2_lower_moment": Function(
        "order x df nc",
        r"\Phi_{-1}(<order>, <x>; <df>, <nc>)",
        "x, df, nc, order + df/2",
        ncx2.lower_moment,
        (
            None,
            "x^order*ncx2_pdf(x, df, nc)",
            None,
            "(ncx2_lower_moment(order, x, df + 2, nc) - ncx2_lower_moment(order, x, df, nc))/2",
        ),
        "ncx2_moment(order, df, nc) - ncx2_upper_moment(order, x, df, nc)",
    ),
    "marcum_q": Function("nu a b", "Q_{<nu>}(<a>, <b>)", "nu, a, b", definition="ncx2_sf(b^2, 2*nu, a^2)"),
    "marcum_p": Function("nu a b", "P_{<nu>}(<a>, <b>)", "nu, a, b", definition="ncx2_cdf(b^2, 2*nu, a^2)"),
    "nuttall_normalized_q": Function(
        "mu nu a b",
        r"\mathcal{Q}_{<mu>, <nu>}(<a>, <b>)",
        "nu + 1, a, b",
        definition="ncx2_upper_moment((mu - nu - 1)/2, b^2, 2*nu + 2, a^2)",
    ),
    "nuttall_q": Function(
        "mu nu a b",
        "Q_{<mu>, <nu>}(<a>, <b>)",
        "nu + 1, a, b",
        definition="a^nu*nuttall_normalized_q(mu, nu, a, b)",
    ),
    "nuttall_q_tilde": Function(
        "eta mu x y",
        r"\widetilde{Q}_{<eta>, <mu>}(<x>, <y>)",
        "mu, x, y",
        definition="ncx2_upper_moment(eta, 2*y, 2*mu, 2*x)/2^eta",
    ),
    "nuttall_p_tilde": Function(
        "eta mu x y",
        r"\widetilde{P}_{<eta>, <mu>}(<x>, <y>)",
        "mu, x, y, eta + mu",
        definition="ncx2_lower_moment(eta, 2*y, 2*mu, 2*x)/2^eta",
    ),
}
