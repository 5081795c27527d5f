"""Circuits of polynomial size for a long binary check. They count, where the optimum multiplexes.

``structured_steps`` has the angles, and ``structured_static``, ``structured_dynamic`` and
``structured_toffoli`` the gates. ``rule`` reads them, and ``structured_family`` joins it all.
docs/long-checks.md shows why it is exact.
"""
