"""The nouns: a formula, the problem that it poses, and marginals."""
