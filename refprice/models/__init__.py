"""Pricing models."""
