"""Many solves, on local processes or on a Dask cluster."""
