"""Exact inputs, certified values, the precision loop and the registry of quantities."""
