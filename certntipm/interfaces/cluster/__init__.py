"""One polynomial matrix program on the workers of a Dask cluster: see docs/cluster.md."""
