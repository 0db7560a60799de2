"""Searches for models."""
