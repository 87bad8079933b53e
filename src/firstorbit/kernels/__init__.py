"""The mathematics, on plain floats. Nothing here imports astropy."""
