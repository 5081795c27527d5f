"""Programs to and from other libraries.

``qiskit_form``, ``cirq_form`` and ``qasm`` write a program out. ``circuit_files`` takes one
in, through ``from_qasm`` or ``from_cirq`` and then ``from_qiskit``.
``instructions`` is the one place that walks a Qiskit circuit.
"""
