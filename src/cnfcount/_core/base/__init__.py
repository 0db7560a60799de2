"""Bit masks, arenas, big numbers, random streams, and the budget of a call."""
