"""Structure found in a formula: disjoint sets, sunflowers, stars and elimination orders."""
