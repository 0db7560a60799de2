"""Estimators with a guarantee."""
