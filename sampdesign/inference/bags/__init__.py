"""Learning from bags that each bulk cores from all over a cell or a zone."""
