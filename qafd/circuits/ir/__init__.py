"""The one model of a qubit circuit, which knows no measurement and no library.

A ``program`` is a list of sections on named registers. A section holds ``gates`` from one table,
and may run only under one of the ``conditions`` on measured bits. ``basis_states`` runs a
reversible program.
"""
