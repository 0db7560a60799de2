"""Propagation, clause learning, XOR elimination and enumeration."""
