"""Searches for one model."""
