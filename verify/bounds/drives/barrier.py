"""What the images and the sines of a double barrier leave out."""

from random import Random
from typing import Any

from flint import arb, fmpq
from mpmath import mp

from refprice.models.barrier import corridor, remainder
from refprice.models.stepwise import Point, stepwise
from refprice.numerics.jets import Jet, shape_of
from verify.bounds.drives import drives
from verify.bounds.drives.comparing import exact, scaled
from verify.bounds.probe import Probe, ratio
from verify.trials import ball_of

_MODES = 25


def _value(x: dict[str, Any], ends: tuple[str, str], slope: int) -> Any:
    """The killed density's eigenfunctions, of which `_MODES` give 40 digits at the times drawn."""
    start, width, low, high = (mp.log(x[name] / x["lower"]) for name in ("spot", "upper", *ends))
    mu, total = (x["rate"] - x["dividend"]) / x["sigma"] ** 2 - 0.5, mp.zero
    legs = [(slope * x["lower"], mu + 1), (-slope * x["strike"], mu)] if slope else [(1, mu)]
    for k in range(1, _MODES + 1):
        frequency = k * mp.pi / width
        powers = [(size, mp.mpc(power, frequency)) for size, power in legs]
        paid = mp.fsum(size * (mp.exp(c * high) - mp.exp(c * low)) / c for size, c in powers).imag
        fall = ((mu**2 + frequency**2) * x["sigma"] ** 2 / 2 + x["rate"]) * x["maturity"]
        total += paid * mp.sin(frequency * start) * mp.exp(-mu * start - fall)
    return 2 * total / width


def _share(random: Random, probe: Probe, time: float, wrt: tuple[str, ...]) -> float | None:
    """`time` is the variance over the squared width. A slope of 0 pays 1, where the bound has least slack."""
    width, maturity, slope = scaled(random, 0.3, 3), scaled(random, 0.1, 30), random.choice([0, 0, 1, -1])
    sigma, dividend = width * (time / maturity) ** 0.5, random.uniform(0, 0.5) / maturity
    x = {"lower": 1.0, "maturity": maturity, "sigma": sigma, "dividend": dividend}
    x["rate"] = dividend + sigma**2 * (0.5 + random.gauss(0, 0.5) / width)
    heights = {"upper": 1, "spot": random.betavariate(0.7, 0.7), "strike": random.betavariate(0.7, 0.7)}
    x |= {name: float(mp.exp(width * (0.999 * height + 0.001))) for name, height in heights.items()}
    ends = random.choice([("lower", "upper"), ("strike", "upper"), ("lower", "strike")])
    goal, reals = arb(scaled(random, 1e-6, 1e6)), {name: mp.mpf(value) for name, value in x.items()}

    def series(at: Point) -> Any:
        payoff = {"slope": fmpq(slope), "level": -slope * at["strike"] if slope else fmpq(1)}
        return corridor.knocked_out(at | payoff, ends, goal=goal)

    name = wrt[0] if wrt else "spot"
    truth = mp.diff(lambda moved: _value(reals | {name: moved}, ends, slope), reals[name], len(wrt))
    point = {name: exact(value) for name, value in x.items()} | {"wrt": wrt}
    return probe.share(lambda: arb(stepwise(series)(point)), ball_of(truth) + arb(0, 1e-30), 3)


def _wrt(random: Random, probe: Probe) -> tuple[str, ...]:
    names = ["spot", "strike", "lower", "upper", "maturity", "rate", "dividend", "sigma"]
    return () if probe.place.endswith("#2") else (random.choice(names),) * random.choice([1, 1, 1, 2])


@drives("models.barrier.corridor.knocked_out#1: images", "models.barrier.corridor.knocked_out#2: images")
def images(random: Random, probe: Probe) -> float | None:
    return _share(random, probe, random.uniform(0.05, 0.29), _wrt(random, probe))


@drives("models.barrier.corridor.knocked_out#1: sines", "models.barrier.corridor.knocked_out#2: sines")
def sines(random: Random, probe: Probe) -> float | None:
    return _share(random, probe, scaled(random, 0.31, 2), _wrt(random, probe))


@drives("models.barrier.remainder._polydisc")
def cauchy_estimate(random: Random, probe: Probe) -> float | None:
    """A power of the distance from the centre attains Cauchy's estimate, on the disc that the box holds."""
    order, spot = random.randint(1, 8), exact(scaled(random, 1e-3, 1e3))
    at = {"spot": Jet.variable(shape_of(order), spot)}
    boxes, cauchy = probe.run(lambda: remainder._polydisc(at), random.randint(2, 60))[0]
    return ratio(arb(1), cauchy * boxes["spot"].real.rad().min(boxes["spot"].imag.rad()) ** order)
