"""The three bounds of Sun, Baricz and Zhou (2010) on Marcum's Q that Nuttall's function does not share."""

from dataclasses import replace

from flint import arb, fmpq

from refprice.core.precision import extra_precision
from refprice.special.law import bits_for_size
from refprice.special.nuttall.bounds import Chord, along_chord
from refprice.special.nuttall.tails import Method, Tail, by_chi_square


def excess_bound(method: Method, chord: Chord, tail: Tail) -> arb:
    """Sousa (5.58)-(5.60): Q(0, b), and a chord of the excess Q(a, b) - Q(0, b).

    The excess is of order a^2 at every nu, and so is the chord: at a = 0 the limit is Q(0, b).
    """
    central = by_chi_square(replace(tail, nc=fmpq(0)))
    if tail.nc == 0:
        return central

    def excess(nu: fmpq) -> arb:
        # Below the mean both Q can be all but 1, so the difference is taken between the complements.
        side = replace(tail, df=2 * nu, upper=tail.cut > 2 * nu)
        difference = method(side) - method(replace(side, nc=fmpq(0)))
        return difference if side.upper else -difference

    with extra_precision(bits_for_size(1 / tail.nc)):
        return central + along_chord(excess, tail.df / 2, chord)
