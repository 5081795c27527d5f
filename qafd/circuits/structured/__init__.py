"""Circuits of polynomial size for a long binary check. They count, where the optimum multiplexes.

``structured_steps`` has the angles, ``structured_static`` and ``structured_dynamic`` the gates, and
``rule`` reads them. ``structured_family`` joins it all. docs/long-checks.md shows why it is exact.
"""
