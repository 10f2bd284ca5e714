"""What a map is worth, and its division into classes."""
