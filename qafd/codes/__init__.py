"""Codes, ensembles, file formats and the choice of blocks."""
