"""The asian family."""
