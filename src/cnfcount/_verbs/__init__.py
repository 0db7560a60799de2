"""The public functions, which check arguments, pose the problem and assemble the result."""
