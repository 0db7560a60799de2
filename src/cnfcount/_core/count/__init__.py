"""Counters, and the simplification that feeds them."""
