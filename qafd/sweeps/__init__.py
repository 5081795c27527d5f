"""Many points, in batches that are stored as they finish."""
