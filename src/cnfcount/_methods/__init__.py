"""One module for each named method."""
