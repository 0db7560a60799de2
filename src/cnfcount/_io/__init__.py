"""A module for each file format, and the text, archives and atomic files beneath them."""
