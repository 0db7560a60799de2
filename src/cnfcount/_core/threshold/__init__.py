"""Sunflowers and decision trees."""
