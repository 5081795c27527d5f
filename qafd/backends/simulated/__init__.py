"""Backends that run circuits on a simulator, and so know their law as well as their shots.

``simulation`` is what they share. ``aer_backend``, ``sparse_backend``, ``cirq`` and ``devices`` are
the backends. A circuit runs in ``aer`` or, if it is wide, in ``matrix_products`` or ``wide_trees``,
and ``symmetry`` lets one circuit stand for all the codewords.

Shots that agree so far share a state in a ``shot_tree``, which follows a circuit's ``itinerary``.
Its states are ``packed_states`` on Aer, or ``qblaze_states``. Exact laws come from following all
``branches``, or from ``static_law``.
"""
