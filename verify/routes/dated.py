"""Contracts on two or three dates, by Gaussian quadrature backwards from the Black-Scholes formula.

Calls are priced as calls, knock-ins as knock-ins, and dividends as drops in the spot, so the symmetries and
parities that refprice uses are checked too. Derivatives are differences.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import accumulate, pairwise
from random import Random
from typing import Any

from mpmath import mp

from verify.routes import Route, reals, uniform

_DIGITS = 12
_DEVIATIONS = 9
_Value = Callable[[Any], Any]  # of the spot


@cache
def _gauss(count: int, family: str) -> list[tuple[Any, Any]]:
    with mp.workdps(25):
        return list(zip(*mp.gauss_quadrature(count, family), strict=True))


@dataclass
class _Market:
    sign: int
    strike: Any
    rate: Any
    dividend: Any
    sigma: Any

    @staticmethod
    def of(kind: str, strike: Any, rate: Any, dividend: Any, sigma: Any) -> "_Market":
        return _Market(1 if kind == "call" else -1, *reals(strike, rate, dividend, sigma))

    def law(self, time: Any) -> tuple[Any, Any]:
        return (self.rate - self.dividend - self.sigma**2 / 2) * time, self.sigma * mp.sqrt(time)

    def european(self, time: Any, spot: Any, low: Any = 0, high: Any = mp.inf) -> Any:
        """The option that pays only if the final spot is between `low` and `high`."""
        low, high = (max(low, self.strike), high) if self.sign > 0 else (low, min(high, self.strike))
        if spot <= 0:
            return max(-self.sign * self.strike, 0) * mp.exp(-self.rate * time)
        if low >= high:
            return mp.zero
        drift, deviation = self.law(time)
        start, end = ((mp.log(level / spot) - drift) / deviation for level in (low, high))
        asset = spot * mp.exp(-self.dividend * time) * (mp.ncdf(end - deviation) - mp.ncdf(start - deviation))
        return self.sign * (asset - self.strike * mp.exp(-self.rate * time) * (mp.ncdf(end) - mp.ncdf(start)))

    def returns(self, time: Any) -> list[tuple[Any, Any]]:
        """Gauss-Hermite values of the gross return, with their chances."""
        drift, deviation = self.law(time)
        return [
            (mp.exp(drift + deviation * mp.sqrt(2) * z), w / mp.sqrt(mp.pi)) for z, w in _gauss(26, "hermite")
        ]

    def span(self, spot: Any, time: Any) -> tuple[Any, Any]:
        drift, deviation = self.law(time)
        return mp.log(spot) + drift - _DEVIATIONS * deviation, mp.log(spot) + drift + _DEVIATIONS * deviation

    def earlier(self, value: _Value, gap: Any, span: tuple[Any, Any], kink: Any, shortest: Any) -> _Value:
        """The value `gap` earlier, by Gauss-Legendre panels in the log of the spot that meet at `kink`."""
        edges = [span[0], *([mp.log(kink)] if span[0] < mp.log(kink) < span[1] else []), span[1]]
        width, terms = 5 * self.law(shortest)[1], []
        for low, high in pairwise(edges):
            for a, b in pairwise(mp.linspace(low, high, int((high - low) / width) + 2)):
                points = [((a + b + (b - a) * x) / 2, (b - a) * w / 2) for x, w in _gauss(22, "legendre")]
                terms += [(x, w * value(mp.exp(x))) for x, w in points]
        drift, deviation = self.law(gap)
        factor, decay = mp.exp(-self.rate * gap) / (deviation * mp.sqrt(2 * mp.pi)), -1 / (2 * deviation**2)

        def smoothed(spot: Any) -> Any:
            mean = mp.log(spot) + drift
            return factor * mp.fdot((term, mp.exp(decay * (x - mean) ** 2)) for x, term in terms if term)

        return smoothed

    def critical(self, holding: _Value) -> Any:
        def advantage(x: Any) -> Any:
            return holding(self.strike * mp.exp(x)) / self.strike - self.sign * mp.expm1(x)

        return self.strike * mp.exp(mp.findroot(advantage, (0, self.sign * mp.mpf("0.05")), verify=False))


def _gaps(times: Sequence[Any]) -> list[Any]:
    return [later - earlier for earlier, later in pairwise([0, *times])]


def _derivative(value: _Value, spot: Any, wrt: str) -> Any:
    return mp.diff(value, mp.mpf(spot), len(wrt.split()))


def _holding(market: _Market, times: list[Any], spots: Sequence[Any]) -> _Value:
    """The Bermudan that cannot be exercised today, for spots between the two given."""
    gaps = _gaps(times)
    holding: _Value = partial(market.european, gaps[-1])
    for k in reversed(range(len(times) - 1)):

        def value(spot: Any, holding: _Value = holding) -> Any:
            return max(market.sign * (spot - market.strike), holding(spot))

        span = market.span(min(spots), times[k])[0], market.span(max(spots), times[k])[1]
        holding = market.earlier(value, gaps[k], span, market.critical(holding), min(gaps))
    return holding


def _around_boundary(market: _Market) -> list[Any]:
    return [market.strike, market.strike * mp.exp(market.sign)]


def _bermudan(*, spot: str, times: list[str], wrt: str = "", **terms: str) -> Any:
    market = _Market.of(**terms)
    return _derivative(_holding(market, reals(*times), [mp.mpf(spot), *_around_boundary(market)]), spot, wrt)


def _boundary(*, times: list[str], **terms: str) -> Any:
    market, (first, *later) = _Market.of(**terms), reals(*times)
    return market.critical(_holding(market, [time - first for time in later], _around_boundary(market)))


def _barrier(*, spot: str, times: list[str], barrier: str, style: str, wrt: str = "", **terms: str) -> Any:
    market, dates, level = _Market.of(**terms), reals(*times), mp.mpf(barrier)
    gaps, down, knocks_in = _gaps(dates), style.startswith("down"), style.endswith("in")
    pays = {"high" if down == knocks_in else "low": level}
    untouched: _Value = partial(market.european, gaps[-1], **pays)
    for k in reversed(range(len(dates) - 1)):

        def value(spot: Any, untouched: _Value = untouched, left: Any = dates[-1] - dates[k]) -> Any:
            if (spot > level) == down:
                return untouched(spot)
            return market.european(left, spot) if knocks_in else 0

        untouched = market.earlier(value, gaps[k], market.span(mp.mpf(spot), dates[k]), level, min(gaps))
    return _derivative(untouched, spot, wrt)


def _asian(
    *,
    spot: str,
    times: list[str],
    weights: list[str],
    past_fixings: str,
    average: str,
    wrt: str = "",
    **terms: str,
) -> Any:
    """Given the later returns, the average is a multiple of the spot on the first date."""
    market, dates, (past, mean) = _Market.of(**terms), reals(*times), reals(past_fixings, average)
    total = past + sum(reals(*weights))
    shares = [weight / total for weight in reals(*weights)]
    market.strike -= past * mean / total
    multiples = [(shares[-1], mp.one)]
    for share, gap in zip(shares[-2::-1], _gaps(dates)[:0:-1], strict=True):
        multiples = [(share + r * m, p * q) for r, p in market.returns(gap) for m, q in multiples]

    def value(spot: Any) -> Any:
        return mp.fdot((chance, market.european(dates[0], spot * m)) for m, chance in multiples)

    return mp.exp(-market.rate * (dates[-1] - dates[0])) * _derivative(value, spot, wrt)


def _dividends(
    *, spot: str, maturity: str, times: list[str], amounts: list[str], wrt: str = "", **terms: str
) -> Any:
    """For dividends so small that ruin is remote, since the rule does not see its kink."""
    market, gaps, drops = _Market.of(**terms), _gaps(reals(*times, maturity)), reals(*amounts)
    returns = [market.returns(gap) for gap in gaps[:-1]]

    def value(k: int, spot: Any) -> Any:
        if k == len(drops):
            return market.european(gaps[k], spot)
        later = mp.fdot((chance, value(k + 1, spot * r - drops[k])) for r, chance in returns[k])
        return mp.exp(-market.rate * gaps[k]) * later

    return _derivative(partial(value, 0), spot, wrt)


def _draw(random: Random, gaps: Sequence[float]) -> dict[str, Any]:
    return {
        "kind": random.choice(["call", "put"]),
        "spot": uniform(random, 92, 108),
        "strike": "100",
        "times": [f"{time:.4f}" for time in accumulate(gap * random.uniform(0.8, 1.2) for gap in gaps)],
        "rate": uniform(random, 0.04, 0.08),
        "dividend": uniform(random, 0.04, 0.08),
        "sigma": uniform(random, 0.2, 0.3),
    }


def _draw_wrt(random: Random) -> str:
    return random.choice(["", "", "spot", "spot spot"])


def _draw_bermudan(random: Random) -> dict[str, Any]:
    return _draw(random, [0.5] * random.choice([2, 3]))


def _draw_boundary(random: Random) -> dict[str, Any]:
    return {name: value for name, value in _draw_bermudan(random).items() if name != "spot"}


def _draw_barrier(random: Random) -> dict[str, Any]:
    side = random.choice(["down", "up"])
    distance = random.uniform(0.5, 1) if random.random() < 0.3 else random.uniform(0.05, 0.22)
    level = f"{100 * math.exp(-distance if side == 'down' else distance):.4f}"
    style = f"{side}-and-{random.choice(['in', 'out'])}"
    return _draw(random, [0.3] * 3) | {"barrier": level, "style": style, "wrt": _draw_wrt(random)}


def _draw_asian(random: Random) -> dict[str, Any]:
    wrt = _draw_wrt(random)
    gaps = [0.6, 0.2] if wrt else [0.6, 0.2, 0.2]
    past = {"past_fixings": random.choice(["1", "2"]), "average": uniform(random, 95, 105)}
    return _draw(random, gaps) | past | {"weights": [uniform(random, 0.5, 2) for _ in gaps], "wrt": wrt}


def _draw_dividends(random: Random) -> dict[str, Any]:
    wrt = _draw_wrt(random)
    gaps = [0.15] if wrt else [0.15, 0.15]
    return _draw(random, gaps) | {
        "maturity": "1",
        "amounts": [uniform(random, 1, 6) for _ in gaps],
        "wrt": wrt,
    }


ROUTES = {
    "bermudan.price": Route(_draw_bermudan, _bermudan, _DIGITS),
    "bermudan.delta": Route(_draw_bermudan, partial(_bermudan, wrt="spot"), _DIGITS),
    "bermudan.gamma": Route(_draw_bermudan, partial(_bermudan, wrt="spot spot"), _DIGITS),
    "bermudan.boundary": Route(_draw_boundary, _boundary, _DIGITS),
    "barrier.discrete_price": Route(_draw_barrier, _barrier, _DIGITS),
    "asian.discrete_price": Route(_draw_asian, _asian, _DIGITS),
    "black_scholes.cash_dividend_price": Route(_draw_dividends, _dividends, _DIGITS),
}
