"""Methods that compare the fraction of models with a threshold."""
