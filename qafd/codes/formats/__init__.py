"""Parity-check files: one module for each form, and one that tells them apart.

`text` turns a file into numbered lines of integers, and `detect` decides which reader gets them:
`alist`, `market` or one of `row_formats`. `entries` holds what those share. Binary files go to
`numpy_files` instead.
"""
