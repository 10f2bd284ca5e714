"""Mean semivariances over any polygon or disc. docs/methods.md derives them."""
