"""Backends that run circuits on a simulator, and so know their law as well as their shots.

``simulation`` is what they share. ``aer_backend``, ``cirq`` and ``devices`` are the backends. On
Aer, a circuit runs in ``aer`` or, if it is wide, in ``matrix_products``, and ``symmetry`` lets one
circuit stand for all the codewords. Exact laws come from following all ``branches``.
"""
