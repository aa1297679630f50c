"""A run from start to finish, resuming it, and batches of runs on Dask."""
