"""The derivative rules and relations, from the defining series and against independent numerics."""

import mpmath
import pytest
import sympy
from flint import arb, fmpq
from sympy import Rational, exp, gamma, uppergamma

import refprice as rp
from refprice.core.precision import precision
from refprice.symbolic import functions as f
from refprice.symbolic import relations
from refprice.symbolic.enclosures import enclose
from tests.support import assert_agree

x, df, nc, i, u = sympy.symbols("x df nc i u", positive=True)
p, z = sympy.symbols("p z", real=True)
POINT = {x: fmpq(17, 10), df: fmpq(53, 10), nc: fmpq(9, 4), p: fmpq(-3, 10), z: fmpq(-7, 10)}
MIXTURES = [
    f.ncx2_pdf(x, df, nc),
    f.ncx2_moment(p, df, nc),
    f.ncx2_upper_moment(p, x, df, nc),
]


def central(call, shape):
    """What the Poisson weight multiplies in Sousa (5.7), (5.8), (5.25) and (5.37); shape is df/2 + i."""
    if isinstance(call, f.ncx2_pdf):
        return exp(-x / 2) * (x / 2) ** shape / (x * gamma(shape))
    order = 0 if isinstance(call, f.ncx2_sf) else call.args[0]
    tail = gamma(order + shape) if isinstance(call, f.ncx2_moment) else uppergamma(order + shape, x / 2)
    return 2**order * tail / gamma(shape)


def terms(value, shift):
    """Each series replaced by one term: that of index i - shift(call). The term of index -1 is zero."""

    def term(call):
        index = i - shift(call)
        return exp(-nc / 2) * (nc / 2) ** index / gamma(index + 1) * central(call, call.args[-2] / 2 + index)

    return value.xreplace({call: term(call) for call in value.atoms(f.Special)})


def aligned(call):
    return (call.args[-2] - df) / 2


def assert_vanishes(value):
    # Gamma(a + 1, y) = a Gamma(a, y) + y^a exp(-y), by parts.
    def lowered(a, y):
        return (a - 1) * uppergamma(a - 1, y) + y ** (a - 1) * exp(-y) if a.as_coeff_Add()[0] > 0 else None

    while steps := {c: new for c in value.atoms(uppergamma) if (new := lowered(*c.args)) is not None}:
        value = value.xreplace(steps)
    assert sympy.cancel(sympy.expand(sympy.expand_func(value))) == 0


@pytest.mark.parametrize("call", MIXTURES, ids=str)
@pytest.mark.parametrize("symbol", [x, nc])
def test_mixture_derivatives_hold_term_by_term(call, symbol):
    assert_vanishes(terms(call, aligned).diff(symbol) - terms(call.diff(symbol), aligned))


def test_tail_rules_hold_term_by_term():
    tail, above = f.ncx2_sf(x, df, nc), f.ncx2_sf(x, df + 2, nc)
    assert_vanishes(terms(tail, aligned).diff(x) - terms(tail.diff(x), aligned))
    assert_vanishes(terms(tail, aligned).diff(nc) - terms((above - tail) / 2, aligned))
    assert_vanishes(terms((above - tail) / 2 - tail.diff(nc), lambda _: 0))
    assert_vanishes(terms(above - relations.sf_from_below(*above.args), lambda _: 0))
    assert_vanishes(terms(tail - relations.sf_from_above(*tail.args), lambda _: 0))


@pytest.mark.parametrize("moment", MIXTURES[1:], ids=str)
def test_raising_the_order_holds_term_by_term(moment):
    raised = moment.subs(p, p + 1)
    difference = raised - relations.moment_from_lower_order(raised)
    assert_vanishes(terms(difference, lambda call: int(call.args[-2] == df + 4)))


def test_the_thesis_series_of_m_tilde_is_a_shifted_moment():
    weighted = i * terms(f.ncx2_moment(p, df, nc), aligned)
    assert_vanishes(weighted - terms(f.ncx2_moment_tilde.definition(p, df, nc), aligned))


def test_0f1_rules_hold_term_by_term():
    def series(value, shift):
        def term(b, index):
            return x**index / (gamma(index + 1) * gamma(b + index))

        return value.xreplace({c: term(c.args[0], i - shift(c.args[0])) for c in value.atoms(f.Special)})

    call = f.hyp0f1_regularized(df, x)
    assert_vanishes(series(call, lambda b: 0).diff(x) - series(call.diff(x), lambda b: 1))
    assert_vanishes(series(call - relations.hyp0f1_from_above(df, x), lambda b: int(b == df + 2)))


def test_hermite_rules_hold_under_the_integral():
    def integrand(value):
        kernels = {
            c: exp(-(u**2) - 2 * z * u) / (u ** (c.args[0] + 1) * gamma(-c.args[0]))
            for c in value.atoms(f.Special)
        }
        return value.xreplace(kernels)

    call = f.hermite_h(-df, z)
    assert_vanishes(integrand(call).diff(z) - integrand(call.diff(z)))
    boundary_term = u * integrand(call) / df
    assert_vanishes(integrand(call - relations.hermite_from_below(-df, z)) - boundary_term.diff(u))


def value(node, point=POINT):
    with precision(300):
        return arb(enclose(node, point))


ARGUMENTS = [Rational(13, 10), Rational(21, 10), Rational(7, 10), Rational(9, 5)]
NO_RULE = {"order", "df", "b@hyp0f1_regularized", "degree", "nu", "mu", "eta"}


@pytest.mark.parametrize("function", f.FUNCTIONS.values(), ids=f.FUNCTIONS)
def test_each_derivative_matches_a_central_difference(function):
    names, step, h = function.entry.names, Rational(1, 10**25), sympy.Symbol("h")
    arguments = [Rational(3, 10)] if names == ("prob",) else ARGUMENTS[: len(names)]
    for place, name in enumerate(names):

        def at(shift, place=place):
            return function(*(a + shift * int(k == place) for k, a in enumerate(arguments)))

        if {name, f"{name}@{function.__name__}"} & NO_RULE:
            with pytest.raises(f.NoRule):
                at(h).diff(h)
            continue
        error = value((at(step) - at(-step)) / (2 * step) - at(h).diff(h), {h: fmpq(0)})
        assert abs(error) < 1e-45, name


RELATIONS = [
    (call, rule(*call.args))
    for call, rule in [
        (f.hyp0f1_regularized(p, x), relations.hyp0f1_from_below),
        (f.hyp0f1_regularized(p, x), relations.hyp0f1_from_above),
        (f.hermite_h(p, z), relations.hermite_from_below),
        (f.hermite_h(sympy.sqrt(df), z), relations.hermite_from_below),
        *((f.hermite_h(n, z), relations.hermite_of_whole_degree) for n in range(-3, 4)),
        (f.ncx2_sf(x, df, nc), relations.sf_from_below),
        (f.ncx2_sf(x, df, nc), relations.sf_from_above),
        (f.ncx2_pdf(x, df, nc), f.ncx2_pdf.definition),
        (f.ncx2_pdf(x, df, nc), relations.pdf_from_below),
        (f.ncx2_pdf(x, df, nc), relations.pdf_from_above),
        (f.ncx2_cdf(x, df, nc), f.ncx2_cdf.definition),
        (f.ncx2_lower_moment(p, x, df, nc), f.ncx2_lower_moment.definition),
    ]
] + [
    (moment, rule(moment))
    for moment in MIXTURES[1:]
    for rule in (relations.moment_from_lower_order, relations.moment_from_lower_df)
]


@pytest.mark.parametrize(("call", "rewritten"), RELATIONS, ids=[str(call) for call, _ in RELATIONS])
def test_each_relation_holds_numerically(call, rewritten):
    assert_agree(value(call), value(rewritten), 200)


SHIPPED = {
    "marcum_q": rp.marcum.q,
    "marcum_p": rp.marcum.p,
    "nuttall_q": rp.nuttall.q,
    "nuttall_normalized_q": rp.nuttall.normalized_q,
    "nuttall_q_tilde": rp.nuttall.q_tilde,
    "nuttall_p_tilde": rp.nuttall.p_tilde,
    "hermite_h": rp.hermite.h,
    "ncx2_pdf": rp.ncx2.pdf,
    "ncx2_cdf": rp.ncx2.cdf,
    "ncx2_sf": rp.ncx2.sf,
    "ncx2_moment": rp.ncx2.moment,
    "ncx2_upper_moment": rp.ncx2.upper_moment,
    "ncx2_lower_moment": rp.ncx2.lower_moment,
}


@pytest.mark.parametrize("name", SHIPPED)
def test_each_function_is_the_quantity_of_that_name(name):
    inputs = dict(zip(f.FUNCTIONS[name].entry.names, ARGUMENTS, strict=False))
    assert_agree(value(f.FUNCTIONS[name](*inputs.values())), SHIPPED[name](**inputs), 95)


def test_bessel_and_normal_functions_match_mpmath():
    pairs = {
        f.bessel_i(Rational(-3, 2), 2): mpmath.besseli(-1.5, 2),
        f.normal_cdf(-9): mpmath.ncdf(-9),
        f.normal_pdf(2): mpmath.npdf(2),
    }
    for call, reference in pairs.items():
        assert float(call.evalf()) == pytest.approx(float(reference), rel=1e-13, abs=0)


@pytest.mark.parametrize("function", f.FUNCTIONS.values(), ids=f.FUNCTIONS)
def test_latex_shows_every_argument(function):
    names = ["alpha", "beta", "kappa", "omega"][: len(function.entry.names)]
    shown = sympy.latex(function(*map(sympy.Symbol, names)) ** 2)
    assert all(f"\\{name}" in shown for name in names)
    assert "<" not in shown
    assert shown.count(r"\left") == shown.count(r"\right")
