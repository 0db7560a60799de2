"""Decision-DNNF circuits."""
