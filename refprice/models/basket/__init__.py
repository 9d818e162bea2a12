"""The basket family."""
