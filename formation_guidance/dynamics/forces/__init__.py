"""Forces beside the central body's zonal gravity, one to a file."""
