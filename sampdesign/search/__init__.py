"""Given a problem, find a layout. It knows nothing of money or files."""
