"""Tables and decision diagrams."""
