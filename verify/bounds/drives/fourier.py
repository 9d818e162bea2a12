"""The Fourier engine: the mass along a hyperbola, the two trapezoid rules, and Merton's series."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from random import Random
from typing import Any
from unittest.mock import patch

from flint import arb
from mpmath import mp

from refprice.core.errors import OutOfReach
from refprice.models.fourier import hyperbola, line, majorant, series
from refprice.models.fourier.claim import Claim
from refprice.models.fourier.majorant import Curve
from refprice.models.fourier.normal import NormalJumps
from refprice.models.fourier.saddle import Crossing, crossing
from verify import sweep_fourier
from verify.bounds.drives import drives
from verify.bounds.drives.comparing import number, scaled
from verify.bounds.drives.fourier_laws import DIGITS, Contract, roughly
from verify.bounds.probe import Probe, ratio
from verify.routes import fourier, log_uniform, uniform
from verify.trials import ball_of

_MARKET = ["spot", "spot spot", "strike", "maturity", "rate", "dividend"]


def _speed(integrand: Callable[[Any], Any], curve: Curve, y: float) -> Any:
    """|F z'| at y."""
    centre, across, up = (number(x) for x in (curve.centre, curve.across, curve.up))
    sinh, cosh = mp.sinh(y), mp.cosh(y)
    return abs(integrand(mp.mpc(centre + across * cosh, up * sinh)) * mp.mpc(across * sinh, up * cosh))


def _true_mass(integrand: Callable[[Any], Any], curve: Curve) -> arb:
    """It stands in for `mass`, whose slack would hide that of a bound built on it. It errs high."""
    return roughly(1.01 * mp.fsum(_speed(integrand, curve, (k + 0.5) / 16) for k in range(144)) / 16)


def _on_a_curve(random: Random) -> tuple[Contract, Curve] | None:
    """Any law and any corner, on a hyperbola that crosses between 0 and 1 and mostly leans with the gap."""
    family = random.choice(["heston", *sweep_fourier.FAMILIES])
    own = ["variance", "correlation"] if family in ("heston", "bates") else []
    wrt = random.choice([{}, {"wrt": random.choice(_MARKET + own)}])
    if (drawn := Contract.of(family, sweep_fourier.draw(family, random) | wrt)) is None:
        return None
    scale, angle = scaled(random, 0.3, 10), random.uniform(-0.2, 0.7) * (1 if drawn.at.gap > 0 else -1)
    return drawn, Curve(arb(random.uniform(0.1, 0.9) - scale * math.sin(angle)), arb(scale), arb(angle))


def _node_sum(drawn: Contract, curve: Curve, start: float, step: float) -> arb:
    """Some of the nodes past `start`, so the true mass is larger still."""
    nodes = (start + k * mp.mpf(step) for k in range(min(40, int(8 / step))))
    with mp.workdps(DIGITS):
        return roughly(step * mp.fsum(_speed(drawn.integrand, curve, y) for y in nodes))


@drives("models.fourier.majorant.far_bound")
def far_mass(random: Random, probe: Probe) -> float | None:
    if not (found := _on_a_curve(random)):
        return None
    (drawn, curve), start, step = found, random.uniform(0.5, 8), scaled(random, 0.02, 1)
    bound = majorant.far_bound(drawn.at, curve, arb(start), arb(step))
    if bound is None or not abs(bound) < 1e6:
        return None
    return ratio(_node_sum(drawn, curve, start, step), bound.exp())


def _piece(random: Random, centred: bool) -> float | None:
    if not (found := _on_a_curve(random)):
        return None
    (drawn, curve), start, length = found, scaled(random, 0.01, 7), scaled(random, 0.003, 1)
    bound = majorant.piece_bound(drawn.at, curve, start, start + length, centred)
    if not abs(bound) < 1e6:
        return None
    with mp.workdps(DIGITS):
        size = max(_speed(drawn.integrand, curve, start + length * k / 4) for k in range(5))
    return ratio(roughly(size), bound.upper().exp())


@drives("models.fourier.majorant.piece_bound: plain")
def plain_piece(random: Random, probe: Probe) -> float | None:
    return _piece(random, centred=False)


@drives("models.fourier.majorant.piece_bound: centred")
def centred_piece(random: Random, probe: Probe) -> float | None:
    return _piece(random, centred=True)


@drives("models.fourier.majorant.mass")
def whole_mass(random: Random, probe: Probe) -> float | None:
    """A ceiling just above the integrand makes the pieces short."""
    if not (found := _on_a_curve(random)):
        return None
    (drawn, curve), start, step = found, scaled(random, 0.01, 4), scaled(random, 0.05, 1)
    ceiling = majorant.log_term(drawn.at, curve, start) + random.uniform(0.2, 6)
    if not (abs(ceiling) < 100 and majorant.far_bound(drawn.at, curve, arb(9), arb(step)) is not None):
        return None
    try:
        bound = probe.run(partial(majorant.mass, drawn.at, curve, start, arb(step), ceiling, lambda y: True))[
            0
        ]
    except (majorant.Climbs, OutOfReach):
        return None
    return ratio(_node_sum(drawn, curve, start, step), bound)


def _priced(random: Random, rise: float, family: str = "", **corner: str) -> tuple[Contract, Crossing, arb]:
    """A contract that the second route can price, where its contour crosses, and its price."""
    family = family or random.choice(["heston", "merton", "kou", "variance_gamma", "nig"])
    given = fourier.draw(family, "delta", random) | corner
    drawn = Contract.of(family, given)
    assert drawn is not None
    where = crossing(drawn.at, rise)
    assert where is not None
    with mp.workdps(12):
        return drawn, where, ball_of(fourier.value(family, "price", **given), 10)


def _value(at: Claim, where: Crossing, rule: Callable[..., arb], *arguments: Any) -> arb:
    return arb(at.from_strip(where.strip, at.cash * rule(at, *arguments)))


def _slowly_falling(random: Random, rise: float) -> tuple[Contract, Crossing, arb]:
    """Variance gamma, just before expiry and near the money. Its terms keep one sign for long."""
    corner = {"maturity": log_uniform(random, 0.002, 0.1), "strike": uniform(random, 99, 101)}
    return _priced(random, rise, "variance_gamma", **corner)


@drives("models.fourier.hyperbola.trapezoid#1")
def hyperbola_dropped(random: Random, probe: Probe) -> float | None:
    drawn, where, truth = _slowly_falling(random, 6)
    band = hyperbola.band_through(drawn.at, where)
    rule = (band, float(band.spread) / 8, band.size + random.uniform(0, 8))
    return probe.share(partial(_value, drawn.at, where, hyperbola.trapezoid, *rule), truth)


@drives("models.fourier.hyperbola.trapezoid#2")
def hyperbola_aliasing(random: Random, probe: Probe) -> float | None:
    drawn, where, truth = _priced(random, random.uniform(1, 6))
    band = hyperbola.band_through(drawn.at, where)
    edges = [Curve(band.centre, band.scale, band.angle + side * band.spread) for side in (-1, 1)]
    with mp.workdps(20):
        band = replace(band, edges=sum((_true_mass(drawn.integrand, edge) for edge in edges), arb(0)))
    rule = (band, float(band.spread) * scaled(random, 0.5, 4), band.size - 20)
    return probe.share(partial(_value, drawn.at, where, hyperbola.trapezoid, *rule), truth)


@drives("models.fourier.line.trapezoid#1")
def line_dropped(random: Random, probe: Probe) -> float | None:
    drawn, where, truth = _slowly_falling(random, 10)
    rule = (where, (where.high - where.low) / 12, int(scaled(random, 4, 300)))
    return probe.share(partial(_value, drawn.at, where, line.trapezoid, *rule), truth)


def _line_aliasing(random: Random, probe: Probe, ends: tuple[float, float] | None) -> float | None:
    drawn, where, truth = _priced(random, scaled(random, 0.2, 10), random.choice(["heston", "merton", "kou"]))
    where = where if ends is None else Crossing(0, *ends, where.depth)
    rule = (where, scaled(random, 1, 30), 200)
    return probe.share(partial(_value, drawn.at, where, line.trapezoid, *rule), truth)


@drives("models.fourier.line.trapezoid#2: outer strips")
def line_aliasing_outside(random: Random, probe: Probe) -> float | None:
    return _line_aliasing(random, probe, None)


@drives("models.fourier.line.trapezoid#2: middle strip")
def line_aliasing_between(random: Random, probe: Probe) -> float | None:
    return _line_aliasing(random, probe, (scaled(random, 1e-3, 0.4), 1 - scaled(random, 1e-3, 0.4)))


def _merton(random: Random, wrt: str) -> tuple[Contract, NormalJumps]:
    given = fourier.draw("merton", "delta", random) | ({"wrt": wrt} if wrt else {})
    given |= {"strike": log_uniform(random, 10, 1000), "sigma": log_uniform(random, 0.02, 0.5)}
    given |= {"jump_rate": log_uniform(random, 0.02, 1), "jump_sigma": log_uniform(random, 0.01, 0.4)}
    drawn = Contract.of("merton", given)
    assert drawn is not None
    jumps = series.jumps_of(drawn.at)
    assert jumps is not None
    return drawn, jumps


def _black_terms(drawn: Contract, counts: range) -> arb:
    """The claim's share on the events of these numbers of jumps."""
    name, sign = drawn.wrt.partition(" ")[0] or "spot", drawn.at.sign

    def term(n: int, x: dict[str, Any]) -> Any:
        time, gain = x["maturity"], x["jump_mean"] + x["jump_sigma"] ** 2 / 2
        count, deviation = x["jump_rate"] * time, mp.sqrt(x["sigma"] ** 2 * time + n * x["jump_sigma"] ** 2)
        asset = x["spot"] * mp.exp(n * gain - count * mp.expm1(gain) - x["dividend"] * time)
        cash = x["strike"] * mp.exp(-x["rate"] * time)
        d = mp.log(asset / cash) / deviation + deviation / 2
        black = sign * (asset * mp.ncdf(sign * d) - cash * mp.ncdf(sign * (d - deviation)))
        return black * mp.exp(-count) * count**n / mp.factorial(n)

    def total(moved: Any) -> Any:
        return mp.fsum(term(n, drawn.inputs | {name: moved}) for n in counts)

    with mp.workdps(25):
        return roughly(mp.diff(total, drawn.inputs[name], len(drawn.wrt.split()))) + arb(0, 1e-18)


def _poisson_sum(wrts: list[str], random: Random, probe: Probe) -> float | None:
    drawn, jumps = _merton(random, random.choice(wrts))
    call = partial(series.poisson_sum, drawn.at, jumps, arb(scaled(random, 1e-4, 10)))
    return probe.share(call, _black_terms(drawn, range(40)))


for _part, _wrts in {
    "price": [""],
    "legs": ["spot", "strike", "rate", "dividend"],
    "density": ["spot spot", "sigma"],
    "maturity": ["maturity"],
}.items():
    drives(f"models.fourier.series.poisson_sum: {_part}")(partial(_poisson_sum, _wrts))


@drives("models.fourier.series._integral")
def skipped_term(random: Random, probe: Probe) -> float | None:
    """The bound asks nothing of the other factors, so a diffusion stands in for Heston's."""
    (drawn, jumps), n = _merton(random, random.choice(["", "sigma", *_MARKET])), random.randint(1, 6)
    term, bounds = series._given(drawn.at, jumps, n), series._Chernoff(drawn.at, jumps)
    truth = _black_terms(drawn, range(n, n + 1))
    return probe.share(lambda: arb(series._integral(term, n, bounds, arb.pos_inf())), truth)


@drives("models.fourier.series._beyond_legs")
def beyond_legs(random: Random, probe: Probe) -> float | None:
    """The first term gets its true mass. The truth is a trapezoid sum on the line through 1/2."""
    given = fourier.draw("bates", "delta", random) | {"wrt": random.choice(["variance", "theta", "sigma"])}
    given |= {"jump_rate": log_uniform(random, 0.02, 1), "jump_sigma": log_uniform(random, 0.01, 0.3)}
    given |= {"jump_mean": uniform(random, -0.1, 0.1), "sigma": uniform(random, 0.1, 0.3)}
    drawn, n = Contract.of("bates", given), random.randint(2, 6)
    assert drawn is not None
    jumps, x = series.jumps_of(drawn.at), drawn.inputs
    assert jumps is not None
    term = series._given(drawn.at, jumps, n)

    def with_jumps(counts: range, z: Any) -> Any:
        mean = x["jump_rate"] * x["maturity"] * mp.exp(x["jump_mean"] * z + (x["jump_sigma"] * z) ** 2 / 2)
        return drawn.integrand(z) * mp.exp(-mean) * mp.fsum(mean**m / mp.factorial(m) for m in counts)

    def first_mass(rest: Claim, curve: Curve, *planning: Any) -> arb:
        return _true_mass(partial(with_jumps, range(n, n + 1)), curve) * drawn.at.cash / term.cash

    with mp.workdps(45), patch.object(series, "mass", first_mass):
        bound = probe.run(partial(series._beyond_legs, term, jumps, n))[0]
        nodes = ((mp.mpc(0.5, 2 * mp.sinh(y)), mp.cosh(y) / 8) for y in mp.arange(1 / 32, 5, 1 / 16))
        total = mp.fsum(weight * with_jumps(range(n, n + 16), z).real for z, weight in nodes) / mp.pi
    return ratio(drawn.at.cash * ball_of(total, 3), bound)
