"""Variogram models and their notation."""
