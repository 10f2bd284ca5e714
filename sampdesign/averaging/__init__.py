"""Mean semivariances over any polygon or disc. docs/block-averages.md derives them."""
