"""Proofs and refutations of derivatives."""
