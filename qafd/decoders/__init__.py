"""Readings in, codeword out. A decoder knows no circuit and no backend."""
