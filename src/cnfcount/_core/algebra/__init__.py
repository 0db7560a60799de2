"""Numbers, and the semirings that counts are computed in."""
