import math
import time
import tracemalloc
from decimal import Decimal
from itertools import combinations

import pytest
from flint import acb, arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

import refprice as rp
from refprice.core.precision import precision
from refprice.special.gamma import balls as gamma
from refprice.special.ncx2 import balls
from tests.support import assert_agree, assert_matches, assert_zero, log_uniform

REFERENCES = [
    ("cdf", (10, 4, "2.5"), "0.8182512340882733152433522024615189715"),
    ("cdf", (7, "3.3", 0), "0.911258605238224050687138701914938145"),
    ("sf", (5000, "3.3", 100), "2.729873890464475630964647727186084823e-802"),
    ("cdf", ("1e-30", "0.5", 12), "7.272010979897892374998491358693232734e-11"),
    ("cdf", (10000, 1, 100000), "4.643711257436024939197949309281212232e-10156"),
    ("sf", (1000063000, "3.3", "1e9"), "0.1596091827423665680584608503612422326"),
    ("cdf", (999980000000, "7.25", "1e12"), "7.615766314605120246972834014926860019e-24"),
    ("ppf", ("3.659e-14", "0.001", 100), "5.875863913060147904902715088331126928"),
    ("isf", ("1e-50", "2.5", 60), "516.7993929150006190830256638587824483"),
    ("moment", ("2.75", "3.1", 900), "135792708.492007467672275793819430373"),
    ("upper_moment", ("-4.25", "0.5", 3, 6), "0.06459196969512770875095313739287715429"),
    ("upper_moment", ("-2.5", 100010000, 12, "1e8"), "3.085595039270983077121497809816221626e-21"),
    ("lower_moment", ("3.5", 2, "2.2", 500), "1.734423192114483134517705816070566023e-97"),
]


@st.composite
def points(draw, largest):
    df, nc = draw(log_uniform(1e-3, largest)), draw(log_uniform(1e-10, largest))
    spread = math.sqrt(2 * df + 4 * nc + 1) / (df + nc + 1)
    return (df + nc + 1) * math.exp(spread * draw(st.floats(-12, 5))), df, nc


def applicable(function, *inputs, methods):
    values = []
    for method in methods:
        try:
            values.append(function(*inputs, method=method, digits=20))
        except rp.DomainError as error:
            assert "does not apply" in str(error)
    return values


def assert_all_agree(values):
    assert len(values) >= 2
    for first, second in combinations(values, 2):
        assert_agree(first, second, 64)


@pytest.mark.parametrize(("name", "inputs", "reference"), REFERENCES)
@pytest.mark.parametrize("digits", [2, 34])
def test_reference_values(name, inputs, reference, digits):
    assert_matches(getattr(rp.ncx2, name)(*inputs, digits=digits), reference, 35)


@pytest.mark.parametrize("nc", [1, 400, 10**6, 10**15])
@pytest.mark.parametrize("shift", [-0.5, 0.25, 40])
def test_one_degree_of_freedom_is_a_squared_normal(nc, shift):
    root = math.isqrt(nc) + fmpq(*shift.as_integer_ratio())
    with precision(400):
        near, far = (root - arb(nc).sqrt()) / arb(2).sqrt(), (root + arb(nc).sqrt()) / arb(2).sqrt()
        density = ((-near * near).exp() + (-far * far).exp()) / (2 * root * (2 * arb.pi()).sqrt())
        tail = (near.erfc() + far.erfc()) / 2
        pairs = {"sf": tail, "logsf": tail.log(), "logcdf": (-tail).log1p(), "logpdf": density.log()}
    for name, truth in (pairs | {"pdf": density}).items():
        assert_agree(getattr(rp.ncx2, name)(root * root, 1, nc, digits=60), truth, 195)


@given(points(1e7), st.sampled_from([rp.ncx2.cdf, rp.ncx2.sf]))
def test_tail_methods_overlap(point, tail):
    assert_all_agree(applicable(tail, *point, methods=["series", "inversion", "bessel_integral"]))


@given(log_uniform(500, 1e5), log_uniform(1e-10, 1e4), st.floats(0.5, 2))
def test_density_methods_overlap(df, nc, ratio):
    assert_all_agree(applicable(rp.ncx2.pdf, ratio * (df + nc), df, nc, methods=["bessel", "inversion"]))


@given(points(1e6), st.floats(-0.99, 8))
def test_raw_moment_methods_overlap(point, order):
    _, df, nc = point
    order = order * min(df / 2, 8) if order < 0 else order
    assert_all_agree(
        applicable(rp.ncx2.moment, order, df, nc, methods=["kummer", "series", "bessel_integral"])
    )


@given(points(1e5), st.floats(-12, 6))
def test_upper_moment_methods_overlap_at_any_order(point, order):
    assert_all_agree(applicable(rp.ncx2.upper_moment, order, *point, methods=["series", "bessel_integral"]))


@given(points(1e15))
def test_tails_add_up_to_one(point):
    lower, upper = rp.ncx2.cdf(*point).to_arb(), rp.ncx2.sf(*point).to_arb()
    with precision(200):
        assert_zero(lower + upper - 1, 1e-30)


@given(points(1e15), st.floats(-0.99, 5))
def test_truncated_moments_add_up_to_the_raw_one(point, order):
    x, df, nc = point
    order = order * min(df / 2, 5) if order < 0 else order
    parts = [f(order, x, df, nc, digits=17).to_arb() for f in (rp.ncx2.lower_moment, rp.ncx2.upper_moment)]
    with precision(200):
        assert_agree(parts[0] + parts[1], rp.ncx2.moment(order, df, nc, digits=17), 55)


@pytest.mark.parametrize(("df", "nc"), [(3, 5), (10**15, 7), (7, 10**15), (10**15, 10**15)])
def test_second_moment_is_a_polynomial(df, nc):
    assert_matches(rp.ncx2.moment(2, df, nc), (df + nc) ** 2 + 2 * df + 4 * nc, 60)
    assert_matches(rp.ncx2.moment_derivative(2, df, nc), 2 * (df + nc) + 4, 60)


@given(points(1e4), st.floats(0.1, 4), st.sampled_from(["lower", "upper"]))
def test_derivative_methods_overlap(point, order, side):
    derivative = getattr(rp.ncx2, f"{side}_moment_derivative")
    assert_all_agree(applicable(derivative, order, *point, methods=["by_parts", "difference"]))


@given(points(1e15), st.integers(1, 1000), st.booleans())
def test_quantiles_invert(point, power, upper):
    _, df, nc = point
    inverse, tail = (rp.ncx2.isf, balls.sf) if upper else (rp.ncx2.ppf, balls.cdf)
    x = inverse(f"1e-{power}", df, nc, digits=50).to_arb()
    with precision(200):
        back = tail(x, fmpq(*df.as_integer_ratio()), fmpq(*nc.as_integer_ratio()))
        assert_agree(back, arb(10) ** -power, 90)


def test_the_smallest_quantile():
    assert rp.ncx2.ppf("1e-1000", "0.001", 0).lower.adjusted() == -2_000_000


def test_known_values_are_exact():
    assert rp.ncx2.cdf(-1, 3, 2).upper == rp.ncx2.pdf(0, 3, 2).upper == rp.ncx2.logsf(0, 3, 2).lower == 0
    assert rp.ncx2.sf(0, 3, 2).lower == rp.ncx2.moment(0, 3, 2).upper == 1
    assert rp.ncx2.lower_moment(-9, 0, 3, 2).upper == rp.ncx2.moment_derivative(0, 3, 2).upper == 0
    assert_matches(rp.ncx2.pdf(0, 2, 0), "0.5")
    assert_matches(rp.ncx2.upper_moment(1, 0, 3, 2), 5)


@pytest.mark.parametrize(
    ("name", "inputs", "cause"),
    [
        ("pdf", (0, 1, 2), "infinite"),
        ("logpdf", (0, 3, 2), "no logarithm"),
        ("logcdf", (0, 3, 2), "no logarithm"),
        ("isf", (0, 3, 2), "infinite"),
        ("moment", ("-1.5", 3, 2), "above -df/2 = -1.5"),
        ("lower_moment", (-2, 1, 3, 2), "infinite"),
        ("upper_moment", (-2, 0, 3, 2), "infinite"),
    ],
)
def test_infinite_values_are_refused(name, inputs, cause):
    with pytest.raises(rp.DomainError, match=cause):
        getattr(rp.ncx2, name)(*inputs)


def test_a_value_beyond_decimal_points_to_its_logarithm():
    with pytest.raises(rp.PrecisionError, match="logarithm"):
        rp.ncx2.sf("1e30", 2, 0)
    assert Decimal("-5e29") in rp.ncx2.logsf("1e30", 2, 0)


def test_memory_does_not_grow_with_the_terms():
    tracemalloc.start()
    rp.ncx2.sf(10**7, 3, 10**7, method="series")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100_000


def kummer_form(order, df, nc):
    shape, mu, lam = arb(order + fmpq(df, 2)), arb(df) / 2, arb(nc) / 2
    kummer = acb(lam).hypgeom([acb(shape)], [acb(mu)], n=nc + 1000).real
    return 2 ** arb(order) * (shape.lgamma() - mu.lgamma() - lam).exp() * kummer


@pytest.mark.parametrize("shape", [fmpq(0), fmpq(1, 10**30), fmpq(-5)])
def test_an_order_next_to_the_pole_at_a_huge_df(shape):
    df, nc, y = 8 * 10**13, 600, 25 * 10**11
    with precision(300):
        mu, lam = arb(df // 2), arb(nc // 2)
        terms = (
            lam**j * (-lam - (mu + j).lgamma()).exp() / arb.fac_ui(j) * arb(y).gamma_upper(shape + j)
            for j in range(200)
        )
        truth = sum(terms) * 2 ** (shape - mu)
    assert_agree(rp.ncx2.upper_moment(shape - df // 2, 2 * y, df, nc), truth, 99)


def test_a_series_whose_terms_stay_level_is_refused():
    with pytest.raises(rp.PrecisionError, match="terms"):
        rp.ncx2.moment(1 - 5 * 10**12, 10**13, 10**13, method="series")


@pytest.mark.parametrize("df", [10**3, 10**5])
@pytest.mark.parametrize("shape", [fmpq(1), fmpq(1, 10**30)])
def test_a_moment_whose_terms_stay_level(df, shape):
    with precision(300):
        truth = kummer_form(shape - df // 2, df, df)
    assert_agree(rp.ncx2.moment(shape - df // 2, df, df, digits=17), truth, 55)


@pytest.mark.parametrize("inverse", [rp.ncx2.ppf, rp.ncx2.isf])
def test_a_probability_next_to_one_half(inverse):
    beside = fmpq(1, 2) - fmpq(1, 10**19000)
    assert str(inverse(beside, 85, "2e9")) == str(inverse("0.5", 85, "2e9"))


@pytest.mark.parametrize(
    ("name", "inputs"),
    [
        ("ncx2.logsf", {"x": "1e99999", "df": 3, "nc": 1}),
        ("gamma.q_inverse", {"a": "1e-99999", "prob": "0.01"}),
        ("marcum.upper_bound3", {"nu": 3, "a": "1e-99999", "b": 2}),
    ],
)
def test_sizes_that_flint_would_take_minutes_over_are_refused(name, inputs):
    with pytest.raises(rp.PrecisionError, match="such sizes"):
        rp.evaluate(name, **inputs)


@pytest.mark.parametrize(
    ("function", "centres"),
    [
        (balls.cdf, (0.015, 0.0075, 672)),
        (balls.sf, (2100, 3, 2000)),
        (balls.pdf, (0.03, 15000, 16)),
        (balls.moment, (-0.25, 3, 40)),
        (balls.lower_moment, (-1, 35, 36, 0.01)),
        (balls.upper_moment, (-2.4e8, 4.8e8, 4.8e8, 3.5e5)),
        (gamma.upper, (7500, 8e10)),
        (gamma.lower, (4000, 3900)),
    ],
)
@pytest.mark.parametrize("share", [1e-12, 0.02, 0.7, 1.5])
def test_wide_arguments_give_a_wide_ball_and_no_error(function, centres, share):
    with precision(64, time.monotonic() + 60):
        for index, centre in enumerate(centres):
            before, after = (list(map(arb, part)) for part in (centres[:index], centres[index + 1 :]))
            wide = function(*before, arb(centre, abs(centre) * share), *after)
            assert wide.is_finite() or share > 1e-12
            for sign in (-0.999, 0.999) if wide.is_finite() else ():
                inside = function(*before, arb(centre * (1 + sign * share)), *after)
                assert inside.rel_accuracy_bits() > 30 and wide.overlaps(inside)
