"""The exact counters."""
