"""The lists on a panel: of analytes, classes, areas and fields."""
