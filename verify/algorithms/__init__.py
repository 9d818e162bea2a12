"""The double-precision algorithms that Sousa's thesis compares. They are subjects here, never references.

Each is written from its mathematics, not from its authors' program, and its module says where it departs.
They import nothing from refprice. Equation numbers are the thesis's.

The distribution functions take Marcum's variables: `tails(mu, x, y)` is the pair (P, Q) of the noncentral
chi-square law at 2y, with 2mu degrees of freedom and noncentrality 2x. The moments `lower_moment` and
`upper_moment` take `(eta, mu, x, y)` and are the Nuttall functions (5.23) and (5.21).
"""

# The thesis truncates every iteration here.
TOLERANCE = 1e-15
