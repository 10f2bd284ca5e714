"""Learning from samples: the empirical variogram, trend, fit and prediction."""
