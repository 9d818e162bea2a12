"""The American put, in the notation of docs/proofs/american.md."""

from verify.bounds.drives.american import certificate, slabs, today

__all__ = ["certificate", "slabs", "today"]
