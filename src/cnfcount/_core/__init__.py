"""The compiled core. Its sources are in src/_core; this folder holds the type stubs."""
