"""Tree decompositions and variable orders."""
