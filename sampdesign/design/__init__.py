"""Choosing samples: risk, spacing, grids, the optimizer, pilots and costs."""
