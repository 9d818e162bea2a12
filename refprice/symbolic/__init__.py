"""Proofs and refutations of derivatives.

>>> from refprice import symbolic
>>> print(symbolic.prove("S^2*log(S)", "2*S*log(S) + S", "S"))
proved: d(price)/dS equals the claim
  assuming S > 0
"""

from refprice.symbolic.api import (
    builtin_results,
    evaluate,
    expression,
    prove,
    prove_builtin,
    prove_file,
    prove_identity,
)
from refprice.symbolic.verdict import Counterexample, Verdict

__all__ = [
    "Counterexample",
    "Verdict",
    "builtin_results",
    "evaluate",
    "expression",
    "prove",
    "prove_builtin",
    "prove_file",
    "prove_identity",
]
