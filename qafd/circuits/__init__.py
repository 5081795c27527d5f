"""From a measurement to a circuit that implements its POVM exactly (a Naimark dilation).

``compiled`` is the way in. ``steps`` describes the five steps as data, and ``flags`` chooses how an
outcome is written in bits. ``qubits`` turns the steps into elementary ``gates``, with short
``multiplexers`` built on ``walsh`` sums; ``qudits`` does the same on native qudits. ``qiskit_form``
and ``cirq_form`` hand the result to those libraries, ``routing`` fits it to a device, and
``export`` writes it out. ``reading`` turns measured bits into equations, and ``resources`` counts
the cost.

For a long binary check, ``structured_steps`` replaces the multiplexers on ``y`` by ``counters``.
For a device, ``fitting`` chooses between routing and ``coupled_steps``, by ``lanes`` and their
``schedule``.

docs/proofs.md, "The circuit", shows that the steps give the POVM of the paper's Theorem 21.
"""
