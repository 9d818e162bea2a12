"""Four terms on two factors, as for three assets with a singular correlation matrix.

No factor need separate the terms here, but one puts them on three levels b, with the middle level's sign
against the outer two. Given the other factor y, the middle level prevails for Z between two edges

    z = centre(y) + x / span,    where  bowl(x) = ln(w + (1 - w) exp(x)) - (1 - w) x = room(y),

and nowhere if room(y) <= 0. `span` is the range of b, and w the upper gap's share of it.
"""

from itertools import combinations

from flint import acb, arb, fmpq

from refprice.core.errors import NotApplicable, OutOfReach
from refprice.core.precision import checkpoint, extra_precision, tolerance, working_bits
from refprice.models.basket.brackets import bracket
from refprice.models.basket.factors import Frame, frame_across
from refprice.models.basket.terms import Terms
from refprice.numerics.balls import normal_cdf, normal_mass, normal_pdf, plus_or_minus, up_to
from refprice.numerics.exponential_sums import sign_changes
from refprice.numerics.quadrature import integrate
from refprice.numerics.softplus import logistic, softplus, softplus_curvature

_MOST_BITS_FOR_A_SIGN = 2000


def by_two_edges(terms: Terms) -> arb | fmpq:
    """Adaptive quadrature in y between the zeros of room(y), at which the edges meet in a square root."""
    goal = tolerance()
    with extra_precision(working_bits() + 32):
        region = Region(three_levels(terms))
        zeros = region.zeros()
        if zeros is None:
            if working_bits() < _MOST_BITS_FOR_A_SIGN:
                return arb.nan()
            raise OutOfReach(
                "the payoff may just touch zero, so only bounds are within reach", bracket(terms)
            )
        if zeros == (-1, []) and region.pays_inside:
            return fmpq(0)
        rough_goal, size = arb((1, -12)), region.scale
        while True:
            found = region.value(zeros, size, rough_goal)
            if found.rel_accuracy_bits() > 3:
                return region.value(zeros, abs(found).mid(), goal)
            if not found.rad() < size:  # rounding is to blame, not the guess of the size
                return found
            size = (size * rough_goal * size / region.scale).mid()


def three_levels(terms: Terms) -> Frame:
    """A frame in which two terms of one sign share a level, and the levels alternate in sign."""
    if terms.count == 4 and terms.rank == 2:
        for i, j in combinations(range(4), 2):
            frame = frame_across(terms, i, j)
            signs = [sign for _, sign in sorted(set(zip(frame.main.covariances, terms.signs, strict=False)))]
            if len(set(frame.main.covariances[:4])) == 3 and signs in ([1, -1, 1], [-1, 1, -1]):
                return frame
    raise NotApplicable("no factor puts the terms on three levels of alternating sign")


class Bowl:
    """The convex function ln(w + (1 - w) exp(x)) - (1 - w) x, which is least, and 0, at x = 0."""

    def __init__(self, share: fmpq) -> None:
        self._share, self._rest = arb(share), arb(1 - share)
        self._shift = arb(1 / share - 1).log()

    def value_and_slope(self, x: arb) -> tuple[arb, arb]:
        total = self._share + self._rest * x.exp()
        return total.log() - self._rest * x, self._share - self._share / total

    def root(self, side: int, height: arb, wobble: arb | None = None) -> tuple[arb, arb]:
        """(x, R): for each complex height within `wobble`, one root lies within R of x, on `side`'s branch.

        Let the residual be at most r, the slope s, and the curvature at most M within R = 2 r / |s|. If
        M R < |s|, the tangent outweighs the rest on that circle, so Rouche's theorem gives one simple root.
        Otherwise R is NaN.
        """
        if not height > 0:
            return arb.nan(), arb.nan()
        x = (side * ((2 * height / (self._share * self._rest)).sqrt() + height)).mid()
        enough = height.rad() if wobble is None else wobble / 16
        for _ in range(working_bits()):
            value, slope = self.value_and_slope(x)
            if not abs(value - height) > enough:
                break
            x = (x - (value - height) / slope).mid()
        value, slope = self.value_and_slope(x)
        radius = (2 * (abs(value - height) + (wobble or 0)).abs_upper() / abs(slope)).abs_upper()
        is_single = softplus_curvature(x + self._shift, radius, radius) * radius < side * slope
        return x, radius if is_single else arb.nan()


class Region:
    """The set on which the middle level prevails, and the value of the payments on it or off it."""

    def __init__(self, frame: Frame) -> None:
        terms, (axis,) = frame.terms, frame.axes
        b, c = frame.main.loadings(), axis.loadings()
        heights = sorted(set(frame.main.covariances[:4]))
        levels = [[j for j in range(4) if frame.main.covariances[j] == height] for height in heights]
        share = (heights[2] - heights[1]) / (heights[2] - heights[0])
        logs = [abs(amount.ball()).log() - terms.relative[j, j] / 2 for j, amount in enumerate(terms.amounts)]
        low, middle, high = (level[0] for level in levels)
        first, second = next(level for level in levels if len(level) == 2)
        self._span, self._bowl = b[high] - b[low], Bowl(share)
        self._offset, self._rate = logs[second] - logs[first], c[second] - c[first]

        def mix(shares: dict[int, fmpq], constant: arb) -> tuple[arb, fmpq, fmpq]:
            """A mix of the levels' logarithms: (constant, slope times deviation, weight of softplus)."""
            slope = sum((part * axis.covariances[j] for j, part in shares.items()), fmpq(0))
            constant = sum((part * logs[j] for j, part in shares.items()), constant)
            return constant, slope, shares.get(first, fmpq(0))

        entropy = share * arb(share).log() + (1 - share) * arb(1 - share).log()
        self._room = mix({middle: fmpq(1), low: -share, high: share - 1}, entropy)
        self._centre = mix({low: fmpq(1), high: fmpq(-1)}, arb(1 / share - 1).log())
        self._pair_rate = axis.covariances[second] - axis.covariances[first]
        self._deviation = arb(axis.variance).sqrt()
        self._paid = [(payment.ball(), b[j], c[j]) for j, payment in terms.payments.items()]
        self.pays_inside = terms.signs[middle] > 0
        self.scale = sum((abs(payment) for payment, _, _ in self._paid), arb(0))

    def zeros(self) -> tuple[int, list[tuple[arb, int]]] | None:
        """The sign of room(y) far to the left, and balls that cover its zeros, each with the sign after."""
        constant, slope, weight = self._room
        amounts = {fmpq(0): arb(1), self._pair_rate: self._offset.exp()}
        amounts[-slope / weight] = amounts.get(-slope / weight, arb(0)) - (-constant / weight).exp()
        rates = sorted(amounts)
        signed = [amounts[rate] * weight for rate in rates]
        found = sign_changes(signed, rates)
        if found is None:
            return None
        return 1 if signed[0] > 0 else -1, [(zero * self._deviation, sign) for zero, sign in found]

    def value(self, zeros: tuple[int, list[tuple[arb, int]]], size: arb, goal: arb) -> arb:
        """The value, aiming at an error of size * goal. Each zero is cut out with a thin slice."""
        reach = (2 * (self.scale / (size * goal)).log().max(arb(1))).sqrt()
        farthest = (reach + max(c.abs_upper() for _, _, c in self._paid)).upper()
        margin = goal ** fmpq(2, 3) / 2**12
        total = plus_or_minus(2 * self.scale * normal_cdf(-reach))
        start, sign = -farthest, zeros[0]
        for zero, sign_after in zeros[1]:
            checkpoint()
            ends = (zero - margin).lower(), (zero + margin).upper()
            low, high = (min(max(end.mid(), start), farthest) for end in ends)
            total += self._piece(start, low, sign, size, goal) + self._slice(low, high)
            start, sign = high, sign_after
        return total + self._piece(start, farthest, sign, size, goal)

    def _piece(self, start: arb, end: arb, sign: int, size: arb, goal: arb) -> arb:
        if start == end or (sign < 0 and self.pays_inside):
            return arb(0)
        if sign < 0:
            return sum((payment * normal_mass(start - c, end - c) for payment, _, c in self._paid), arb(0))
        return integrate(self._integrand, [start, end], majorant=self._majorant, scale=size, goal=goal).real

    def _slice(self, start: arb, end: arb) -> arb:
        """On a slice, the region lies between the widest edges that its greatest room allows."""
        if start == end:
            return arb(0)
        y = start.union(end)
        room = self._at(self._room, y)
        lower, upper = self._edges(y, room.abs_upper())
        total = arb(0)
        for payment, b, c in self._paid:
            inside = up_to(normal_mass(lower.lower() - b, upper.upper() - b))
            total += payment * normal_mass(start - c, end - c) * (inside if self.pays_inside else 1 - inside)
        return total

    def _at(self, mix: tuple[arb, fmpq, fmpq], y: arb) -> arb:
        constant, slope, weight = mix
        return constant + slope * y / self._deviation + weight * softplus(self._offset + self._rate * y)

    def _wobble(self, mix: tuple[arb, fmpq, fmpq], y: arb, radius: arb) -> arb:
        """How far a mix moves on the complex disc about y; NaN unless it is analytic there."""
        _, slope, weight = mix
        x, move = self._offset + self._rate * y, abs(self._rate) * radius
        tangent = abs(slope / self._deviation + weight * self._rate * logistic(x)) * radius
        return tangent + abs(weight) * softplus_curvature(x, move, move) * move * move / 2

    def _edges(self, y: arb, room: arb) -> list[arb]:
        centre, roots = self._at(self._centre, y), (self._bowl.root(side, room) for side in (-1, 1))
        return [(centre + x + plus_or_minus(radius)) / self._span for x, radius in roots]

    def _integrand(self, point: acb) -> acb:
        y = point.real if point.imag.is_zero() else arb.nan()
        lower, upper = self._edges(y, self._at(self._room, y))
        total = arb(0)
        for payment, b, c in self._paid:
            if self.pays_inside:
                total += payment * normal_pdf(y - c) * normal_mass(lower - b, upper - b)
            else:
                total += payment * normal_pdf(y - c) * (normal_cdf(lower - b) + normal_cdf(b - upper))
        return acb(total)

    def _majorant(self, box: acb) -> arb:
        """A bound on the integrand on a disc that holds `box`; NaN unless both edges are analytic there."""
        y = box.real.mid()
        radius = acb(box.real.rad(), box.imag.abs_upper()).abs_upper()
        room, wobble = self._at(self._room, y), self._wobble(self._room, y, radius)
        if not room > wobble:
            return arb.nan()
        centre, drift = self._at(self._centre, y), self._wobble(self._centre, y, radius)
        (lower, lower_radius), (upper, upper_radius) = (
            ((centre + x) / self._span, (drift + moved) / self._span)
            for x, moved in (self._bowl.root(side, room, wobble) for side in (-1, 1))
        )
        if not (lower_radius + upper_radius).is_finite():
            return arb.nan()
        total = arb(0)
        for payment, b, c in self._paid:
            under = [_cdf_bound(lower - b, lower_radius), _cdf_bound(upper - b, upper_radius)]
            over = [_cdf_bound(b - lower, lower_radius), _cdf_bound(b - upper, upper_radius)]
            chance = min((under[0] + under[1]).upper(), (over[0] + over[1]).upper())
            density = normal_pdf((abs(y - c) - radius).lower().max(arb(0))) * (radius * radius / 2).exp()
            total += abs(payment) * density * (chance if self.pays_inside else under[0] + over[1])
        return total


def _cdf_bound(centre: arb, radius: arb) -> arb:
    """A bound on |Phi| over a complex disc, from |Phi(x + it)| <= exp(t**2 / 2) Phi(x) and 1 - Phi(-x)."""
    swell = (radius * radius / 2).exp()
    if centre > 0:
        return 1 + swell * normal_cdf((radius - centre).upper())
    return swell * normal_cdf((centre + radius).upper())
