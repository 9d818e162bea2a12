"""The spread family."""
