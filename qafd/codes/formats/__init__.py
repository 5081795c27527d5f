"""Parity-check files: one module for each form, and one that tells them apart."""
