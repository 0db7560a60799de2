"""Tasks on threads, on any executor, or on Dask."""
