"""Step 5: the maps of a laboratory's table, their classes, and their download."""
