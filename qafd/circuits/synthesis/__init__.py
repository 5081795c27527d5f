"""Constructions that make gates. They know no measurement.

Nearly all are built on the ``multiplexers``, which are short walks through ``walsh`` sums that
matching ``pursuit`` helps to find. ``rotations`` turns walks into gates, ``symbols`` holds the
gates on binary-encoded symbols, and ``counters`` those that count. ``parity_networks`` and
``coupled_multiplexers`` keep to a device's couplers, and ``clifford_t`` to fault-tolerant gates.
The Toffoli form is made of ``lookups`` and ``arithmetic`` on a phase ``gradient``.
A ``drafting`` collects the gates into a program.
"""
