"""Certified series, quadrature and roots, with no finance in them."""
