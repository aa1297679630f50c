"""A whole array: every pulsar in a folder, each in a process of its own, on Dask."""
