"""Other processes to work in, here or on a Dask cluster. They know nothing of the work."""
