"""The clause store, and what reads and rewrites it."""
