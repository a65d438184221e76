"""Fly one scenario many times, with values dispersed, on local cores or a Dask cluster."""
