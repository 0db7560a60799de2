"""Rewritings that keep the count."""
