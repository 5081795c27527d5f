"""A circuit on a device: in its gates, along its couplers, and on its best qubits.

``fitting`` chooses between the ``routing`` of a circuit and those that its family makes for the
couplers. It goes by the faults on their ``lanes``, which depend on the ``schedule``.
"""
