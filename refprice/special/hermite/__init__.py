"""The hermite family."""
