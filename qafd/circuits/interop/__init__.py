"""Programs to and from other libraries.

``qiskit_form``, ``cirq_form`` and ``qasm`` write a program out. ``circuit_files`` and
``from_qiskit`` take one in. ``instructions`` is the one place that walks a Qiskit circuit.
"""
