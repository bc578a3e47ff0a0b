"""Solve many files, on this machine or on a Dask cluster, and resume after a kill."""
