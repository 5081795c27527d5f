"""Frames, sweeps, stored results, thresholds and plots."""
