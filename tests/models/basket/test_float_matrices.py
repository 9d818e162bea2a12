"""A matrix of doubles that rounding has left not quite symmetric, or with a diagonal not quite 1."""

import math

import numpy
import pytest

import refprice as rp
from refprice.core.registry import lookup
from refprice.golden.inputs import exact_inputs, read_cell
from tests.models.basket.cases import INDEX

PRICE = lookup("basket.price")


def estimates():
    for seed in range(10):
        returns = numpy.random.default_rng(seed).normal(size=(3, 50))
        deviations = returns.std(axis=1, ddof=1)
        yield numpy.corrcoef(returns)
        yield numpy.cov(returns) / deviations / deviations[:, None]


def mended(matrix):
    lower = numpy.tril(matrix, -1)
    return lower + lower.T + numpy.eye(3)


def posed(matrix):
    return PRICE.pose(PRICE.parse(INDEX | {"correlation": matrix})).correlation


def test_the_estimates_have_every_flaw():
    assert any((matrix != matrix.T).any() for matrix in estimates())
    assert any(matrix.diagonal().max() > 1 for matrix in estimates())
    assert any(matrix.diagonal().min() < 1 for matrix in estimates())


def test_an_estimate_means_its_lower_triangle_with_ones():
    for matrix in estimates():
        assert posed(matrix) == posed(mended(matrix))
    first, second = (
        rp.basket.price(**INDEX | {"correlation": m}, digits=5) for m in (matrix, mended(matrix))
    )
    assert (first.lower, first.upper) == (second.lower, second.upper)


@pytest.mark.parametrize("meaning", ["binary64", "exact"])
def test_a_table_reads_it_the_same_way(meaning):
    for matrix in estimates():
        cell, _ = read_cell(lookup("basket.price"), meaning, "correlation", matrix)
        inputs = exact_inputs(lookup("basket.price"), meaning, INDEX | {"correlation": cell})
        assert PRICE.pose(inputs).correlation == posed(mended(matrix))


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[1, 0.3 + 2e-15, 0], [0.3, 1, 0], [0, 0, 1]], "not symmetric"),
        ([[1, "0.30000000000000001", 0], ["0.3", 1, 0], [0, 0, 1]], "not symmetric"),
        ([[1 - 2e-15, 0, 0], [0, 1, 0], [0, 0, 1]], "diagonal"),
        ([["1.0000000000000001", 0, 0], [0, 1, 0], [0, 0, 1]], "diagonal"),
        ([[1 + 2e-15, 0, 0], [0, 1, 0], [0, 0, 1]], "<= 1"),
        ([[1, 1, 0], [math.nextafter(1, 2), 1, 0], [0, 0, 1]], "<= 1"),
        (math.nextafter(1, 2), "<= 1"),
    ],
)
def test_more_than_rounding_is_refused(matrix, cause):
    with pytest.raises(rp.DomainError, match=cause):
        posed(matrix)
