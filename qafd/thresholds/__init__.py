"""Thresholds of regular ensembles, by counting equations or by density evolution."""
