"""A module for each method, and the portfolio that divides work among them."""
