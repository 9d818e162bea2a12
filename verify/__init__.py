"""Who checks the checker. Run from a checkout: `python -m verify NAME`."""
