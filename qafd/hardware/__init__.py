"""A hardware run in three stages, through a folder: prepare, run, analyze."""
