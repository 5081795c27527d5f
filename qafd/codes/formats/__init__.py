"""Parity-check files: one module for each layout, and those that lead to them.

`sections` finds the matrices in a file. `text` and `pasted` turn one into numbered lines of words,
and `detect` decides which layout gets those. `entries` holds what the layouts share.
"""
