"""Golden tables: their specs, generation and file formats."""

from refprice.golden.formats import load_table
from refprice.golden.generate import generate_table

__all__ = ["generate_table", "load_table"]
