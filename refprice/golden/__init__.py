"""Golden tables: specs, generation and file formats."""
