"""The short way out of the precision loop gives what the long way gives."""

from random import Random

from flint import arb

from refprice.core.certified import is_narrow
from refprice.core.precision import precision
from refprice.core.refine import Goal, _enclose, _settled, refine


def test_a_settled_ball_meets_the_goal_even_beside_a_tie():
    random, settled = Random(1), 0
    with precision(90):
        for _ in range(4000):
            goal = Goal(random.randint(1, 20), None, 1, random.choice([(0, None), (0, 1), (None, None)]))
            digits = random.choice(["9" * 25, "1", "25", "5", "12345678901234567890"[: goal.digits] + "5"])
            centre = random.choice([arb(f"0.{digits}"), 1 + arb(2) ** -53, arb(random.random())])
            blur = arb(10) ** -random.randint(15, 27)
            ball = random.choice([1, -1]) * (centre + blur * arb(random.uniform(-3, 3), 1))
            if (quick := _settled(ball, 90, "it", goal)) is not None:
                settled += 1
                assert quick == _enclose(ball, 90, "it", goal) and is_narrow(quick) and goal.is_rounded(quick)
    assert 1000 < settled < 3800


def test_a_value_just_beyond_the_doubles_comes_out_at_any_digits():
    for digits in range(285, 300):
        found = refine("it", lambda: (arb("2e308") * arb.pi() / 3, "it"), Goal(digits, None, 60, costly=True))
        assert is_narrow(found) and str(found).startswith("2.0943951023931954923")
