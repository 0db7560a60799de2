"""Numbers, errors, results and checks on arguments, which every other layer uses."""
