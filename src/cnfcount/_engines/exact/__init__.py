"""Exact counters, and certain bounds."""
