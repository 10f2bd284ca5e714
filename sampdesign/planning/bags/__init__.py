"""Surveys whose bags each bulk cores from all over a cell or a zone."""
