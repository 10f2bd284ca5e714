"""The analytical core: mean semivariances over any polygon. docs/block-averages.md derives it."""
