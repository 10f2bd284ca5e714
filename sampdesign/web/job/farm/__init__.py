"""Several fields, each surveyed on its own."""
