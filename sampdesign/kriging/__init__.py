"""The kriging solver: factor once, then weights and variances for points and blocks."""
