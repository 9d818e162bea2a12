"""The ncx2 family."""
