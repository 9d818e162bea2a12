"""What each law claims of its transform: far out, along a vertical line, and where its moments end."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from random import Random
from typing import Any

from flint import arb
from mpmath import mp

from refprice.core.errors import DomainError, OutOfReach
from refprice.core.registry import lookup
from refprice.models.fourier.claim import Claim, claim_of, known_value
from refprice.models.fourier.factor import Factor, Sector
from verify import sweep_fourier
from verify.bounds.drives import drives
from verify.bounds.drives.comparing import largest, number, scaled
from verify.bounds.probe import Probe, ratio
from verify.routes import fourier, log_uniform, uniform
from verify.trials import ball_of

# The textbook transforms are 0 / 0 at some corners, so those are nudged. That, and differences, cost digits.
DIGITS, _NUDGE, _STEP = 120, "1e-35", "1e-25"


@dataclass(frozen=True)
class Contract:
    """One draw, as the library's claim and as the textbook's transform. The methods need `DIGITS`."""

    family: str
    at: Claim
    inputs: dict[str, Any]
    wrt: str

    @classmethod
    def of(cls, family: str, given: dict[str, Any]) -> "Contract | None":
        """None where the library would take no integral."""
        declared = lookup(f"{family}.price")
        try:
            option = declared.pose(declared.parse(given))
            if known_value(option) is not None:
                return None
        except (DomainError, OutOfReach):
            return None
        with mp.workdps(DIGITS):
            inputs = {name: mp.mpf(text) for name, text in given.items() if name not in ("kind", "wrt")}
            if family == "cgmy" or inputs.get("sigma") == 0:
                inputs["y" if family == "cgmy" else "sigma"] += mp.mpf(_NUDGE)
        return cls(family, claim_of(option), inputs, given.get("wrt", ""))

    def log_transform(self, z: Any) -> Any:
        return _log_transform(self.family, z, self.inputs)

    def derivative(self, function: Callable[[dict[str, Any]], Any]) -> Any:
        name, step = self.wrt.partition(" ")[0], mp.mpf(_STEP)
        below, above = (function(self.inputs | {name: self.inputs[name] + side * step}) for side in (-1, 1))
        return (above - below) / (2 * step)

    def slope(self, z: Any) -> Any:
        return self.derivative(lambda x: _log_transform(self.family, z, x))

    def integrand(self, z: Any) -> Any:
        """F(z) over the cash, in the names of docs/proofs/fourier.md."""

        def log_cash(x: dict[str, Any]) -> Any:
            return mp.log(x["strike"]) - x["rate"] * x["maturity"]

        def exponent(x: dict[str, Any]) -> Any:
            log_asset = mp.log(x["spot"]) - x["dividend"] * x["maturity"]
            return _log_transform(self.family, z, x) + z * log_asset + (1 - z) * log_cash(x)

        size = mp.exp(exponent(self.inputs) - log_cash(self.inputs))
        if self.wrt == "spot spot":
            return size / self.inputs["spot"] ** 2
        return size * (self.derivative(exponent) if self.wrt else 1) / (z * (z - 1))


def _log_transform(family: str, z: Any, x: dict[str, Any]) -> Any:
    """Its real part does not depend on the branch of Heston's logarithm."""
    if family == "bates":
        return fourier.heston(z, x) + _log_transform("merton", z, x | {"sigma": 0})
    exponent = fourier.EXPONENTS[family]
    return exponent(z, x) - (0 if family == "heston" else z * exponent(mp.one, x))


def roughly(value: Any) -> arb:
    """A ball that allows for the nudge and the differences."""
    return ball_of(value, 15)


_HESTON = "models.heston.transform.Heston"
_CGMY = "models.cgmy.transform.TemperedStable"
_Corner = Callable[[Random], dict[str, str]]
# For each factor: a family, and the inputs that leave it alone there. A colon names a case of its proof.
_FACTORS: dict[str, tuple[str, _Corner]] = {
    f"{_HESTON}: |correlation| < 1": ("heston", lambda random: {"correlation": uniform(random, -0.99, 0.99)}),
    f"{_HESTON}: |correlation| = 1": ("heston", lambda random: {"correlation": random.choice(["1", "-1"])}),
    f"{_HESTON}: constant root": ("heston", lambda random: {"correlation": "1", "kappa": "1", "sigma": "2"}),
    "models.fourier.normal.Normal": ("heston", lambda random: {"sigma": "0"}),
    "models.fourier.normal.NormalJumps": ("merton", lambda random: {"sigma": "0"}),
    "models.kou.transform.ExponentialJumps": (
        "kou",
        lambda random: {"sigma": "0", "up_probability": random.choice("01")},
    ),
    "models.variance_gamma.transform.GammaClock": ("variance_gamma", lambda random: {}),
    "models.nig.transform.InverseGaussianClock": ("nig", lambda random: {}),
    f"{_CGMY}: y < 0": ("cgmy", lambda random: {"y": "-" + log_uniform(random, 0.01, 5)}),
    f"{_CGMY}: 0 < y < 1/3": ("cgmy", lambda random: {"y": uniform(random, 0.001, 0.333)}),
    f"{_CGMY}: y >= 1/3": (
        "cgmy",
        lambda random: {"y": random.choice(["1", *[uniform(random, 0.34, 1.98)] * 4])},
    ),
}
_MOVING = {"heston": ["variance", "kappa", "theta", "sigma", "correlation"], "variance_gamma": ["sigma"]}


def _alone(random: Random, case: str, wrt: str = "") -> tuple[Contract, Factor] | None:
    family, corner = _FACTORS[case]
    drawn = Contract.of(
        family, sweep_fourier.draw(family, random) | corner(random) | ({"wrt": wrt} if wrt else {})
    )
    if drawn is None or [type(factor).__name__ for factor in drawn.at.factors] != [_class_of(case)]:
        return None
    return drawn, drawn.at.factors[0]


def _class_of(case: str) -> str:
    return case.partition(":")[0].rpartition(".")[2]


def _exponent(drawn: Contract, factor: Factor, a: arb, u: arb) -> arb:
    with mp.workdps(DIGITS):
        value = drawn.log_transform(mp.mpc(number(a), number(u))).real
        return ball_of(value, 25) + arb(0, 1e-20) - a * factor.linear


def _sector(random: Random, factor: Factor) -> tuple[Sector, list[tuple[arb, arb]]] | None:
    """A sector that the factor accepts, often about the lowest; and points on its sides and its axis."""
    left, right = (arb(side * random.choice([0, random.uniform(0, 0.99)])) for side in (-1, 1))
    height = 2 + scaled(random, 0.01, random.choice([1, 1e4]))
    while factor.far(sector := Sector(arb(height), left, right)) is None:
        if (height := 1.3 * height) > 1e7:
            return None
    heights = [sector.height * rise for rise in (1, scaled(random, 1, 3), scaled(random, 3, 100))]
    return sector, [(lean * u, u) for u in heights for lean in (left, arb(0), right)]


def _far(case: str, random: Random, probe: Probe) -> float | None:
    """The ratio is that of the sizes of the transform."""
    if not ((found := _alone(random, case)) and (placed := _sector(random, found[1]))):
        return None
    (drawn, factor), (sector, points) = found, placed
    decay = factor.far(sector)
    assert decay is not None

    def claimed(a: arb, u: arb) -> arb:
        return decay.level + factor.drift * a - decay.rate * u - decay.power * (u / sector.height).log()

    return largest(ratio((_exponent(drawn, factor, *z) - claimed(*z)).lower().exp(), arb(1)) for z in points)


def _far_slope(case: str, random: Random, probe: Probe) -> float | None:
    wrt = random.choice(["maturity", *_MOVING.get(_FACTORS[case][0], [])])
    if not (
        (found := _alone(random, case, wrt)) and found[1].moves and (placed := _sector(random, found[1]))
    ):
        return None
    (drawn, factor), (sector, points) = found, placed
    with mp.workdps(DIGITS):
        sizes = [(roughly(abs(drawn.slope(mp.mpc(number(a), number(u))))), u) for a, u in points]
    bound = factor.far_slope(sector)
    return largest(ratio(size, bound * (u / sector.height) ** factor.degree) for size, u in sizes)


def _envelope(case: str, random: Random, probe: Probe) -> float | None:
    if not (found := _alone(random, case)):
        return None
    (drawn, factor), a, height = found, arb(random.gauss(0, 8)), arb(scaled(random, 0.01, 300))
    while not factor.has_moment(a):
        a = ((a - 0.5) * 0.8 + 0.5).mid()
    bound, heights = (
        factor.envelope(a, height),
        [height * scaled(random, 1, most) for most in (1.01, 2, 2, 30)],
    )
    if not abs(bound) < 1e6:
        return None
    return largest(ratio((_exponent(drawn, factor, a, u) - bound).lower().exp(), arb(1)) for u in heights)


for _case in _FACTORS:
    _factor, _colon, _words = _case.partition(":")
    for _method, _drive in (("far", _far), ("far_slope", _far_slope), ("envelope", _envelope)):
        drives(f"{_factor}.{_method}{_colon}{_words}")(partial(_drive, _case))


@drives(f"{_HESTON}.has_moment")
def heston_moments(random: Random, probe: Probe) -> float | None:
    """The maturity, over the time at which the farthest moment that is accepted explodes.

    That time is the one that the Riccati equation takes to reach infinity (Andersen and Piterbarg, 2007).
    """
    if not (found := _alone(random, random.choice([case for case in _FACTORS if _HESTON in case]))):
        return None
    (drawn, factor), side = found, random.choice([-1, 1])
    points = (0.5 + side * (0.5 + 1e-3 * 1.05 ** (step + random.random())) for step in range(300))
    accepted = [a for a in points if factor.has_moment(arb(a))]
    if not accepted:
        return None
    x, a = drawn.inputs, mp.mpf(accepted[-1])
    pull = x["correlation"] * x["sigma"] * a - x["kappa"]
    square = pull**2 - x["sigma"] ** 2 * a * (a - 1)
    if square >= 0 and pull < 0:
        return 0
    root = mp.sqrt(abs(square))
    explosion = 2 * (mp.atanh(root / pull) if square > 0 else mp.atan2(root, pull)) / root
    return ratio(roughly(x["maturity"]), roughly(explosion))
