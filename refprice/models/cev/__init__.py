"""The cev family."""
