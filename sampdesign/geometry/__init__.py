"""Regions, lattices and coordinate systems."""
