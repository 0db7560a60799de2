"""The papers' searches for one model."""
