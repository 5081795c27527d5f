"""Regev's reduction for max-XORSAT, around the coherent decoder, and its classical rivals.

For ``B u = v``, the code has the checks ``B^T``: a constraint is a symbol, and a variable a check.
An accepted shot is a word ``x = v + B u``, whose ones are the constraints that ``u`` violates.
"""
