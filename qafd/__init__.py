"""Quantum decoders for linear codes, run as real circuits."""

__version__ = "0.1.0"
