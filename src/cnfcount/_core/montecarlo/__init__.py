"""Proposals, draws and stopping rules."""
