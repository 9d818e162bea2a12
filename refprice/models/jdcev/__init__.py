"""The jdcev family."""
