"""The component search."""
