"""Cells under random XORs."""
