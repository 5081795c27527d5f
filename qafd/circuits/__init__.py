"""From a measurement to a circuit that implements its POVM exactly (a Naimark dilation).

``compiled`` is the way in. Each line imports only from the lines above it:

- ``ir`` is the one model of a circuit: gates, conditions and programs.
- ``interop`` hands programs to Qiskit, Cirq and OpenQASM, and takes them back.
- ``synthesis`` holds the constructions, such as multiplexers and counters.
- ``reading`` turns measured bits into equations, and ``family`` says what a block circuit is.
- ``optimal``, ``structured`` and ``own`` are the three families of block circuit.
- ``known_families`` lists them, and ``compiled`` is a measurement with its circuit.
- ``device`` fits a circuit to a device.
- ``resources`` counts its cost, and ``export`` writes it out.
"""
