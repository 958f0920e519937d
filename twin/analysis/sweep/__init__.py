"""A scenario run over a grid of values, seeds and start times. Only `cluster` needs Dask."""
