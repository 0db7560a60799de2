"""Rewritings of a formula that keep its count."""
