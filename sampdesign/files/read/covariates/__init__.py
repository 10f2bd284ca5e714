"""Layers from rasters, from logs of dense points, and from the columns of a table."""
