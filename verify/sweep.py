"""`python -m verify sweep`: the chi-square tails over their whole range, against another method."""

import argparse
import math
import time
from random import Random

import refprice as rp
from refprice.core.certified import is_narrow
from refprice.core.precision import precision
from verify.routes import log_uniform

_DIGITS = 30
_CHECK_DIGITS = 20


def draw(random: Random) -> dict[str, str]:
    """df from 1e-3 and nc from 1e-10, both to 1e12, and x in the centre or far out in either tail."""
    df, nc = log_uniform(random, 1e-3, 1e12), log_uniform(random, 1e-10, 1e12)
    mean, deviation = float(df) + float(nc), math.sqrt(2 * float(df) + 4 * float(nc))
    x = random.choice(
        [
            mean + deviation * random.gauss(0, 1.5),
            mean + deviation * random.uniform(-100, 100),
            mean * float(log_uniform(random, 1e-6, 1e3)),
        ]
    )
    return {"x": repr(x if x > 0 else mean * float(log_uniform(random, 1e-30, 1))), "df": df, "nc": nc}


def check(point: dict[str, str]) -> tuple[list[str], float]:
    """The faults at `point`, and the CPU time of its slowest value.

    The smaller tail is checked by the Bessel integral of the density, which the tails never use by default.
    """
    values, slowest = {}, 0.0
    for name in ("ncx2.cdf", "ncx2.sf", "ncx2.pdf"):
        start = time.process_time()
        values[name] = rp.evaluate(name, digits=_DIGITS, **point)
        slowest = max(slowest, time.process_time() - start)
    faults = [f"{name} is too wide" for name, value in values.items() if not is_narrow(value)]
    smaller = min(("ncx2.cdf", "ncx2.sf"), key=lambda name: values[name].upper)
    second = rp.evaluate(smaller, digits=_CHECK_DIGITS, method="bessel_integral", **point)
    if second.upper < values[smaller].lower or values[smaller].upper < second.lower:
        faults.append(f"{smaller} misses the Bessel integral")
    with precision(400):
        if not (values["ncx2.cdf"].to_arb() + values["ncx2.sf"].to_arb()).contains(1):
            faults.append("the tails do not add up to 1")
    return faults, slowest


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="python -m verify sweep", description=__doc__)
    parser.add_argument("--points", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args(arguments)
    random, refusals, misses, slowest = Random(options.seed), 0, 0, (0.0, "")
    for _ in range(options.points):
        point = draw(random)
        shown = " ".join(f"{name}={value}" for name, value in point.items())
        try:
            faults, seconds = check(point)
        except rp.PrecisionError as error:
            refusals += 1
            print(f"{shown}: {error}")
            continue
        misses += bool(faults)
        slowest = max(slowest, (seconds, shown))
        for fault in faults:
            print(f"{shown}: {fault}")
    print(f"{options.points} points at {_DIGITS} digits: {refusals} refusals, {misses} misses")
    print(f"slowest: {slowest[0] * 1e3:.1f} ms at {slowest[1]}")
    return int(refusals + misses > 0)
