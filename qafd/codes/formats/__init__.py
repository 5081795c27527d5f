"""Parity-check files: one module for each layout, and those that lead to them.

`containers` gets at the numbers of one matrix, whatever holds them: `sections` finds the matrices
in a file, and `text` and `pasted` turn one into numbered lines of words. The layouts say what the
numbers mean. `detect` picks among them, unless a lift leads to `shift_tables` or a length to `dvb`.
`entries` holds what the layouts share.
"""
