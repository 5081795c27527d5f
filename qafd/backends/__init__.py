"""Ways to run a measurement: local codewords go in, and readings come out.

Only a backend sees what was transmitted. Start at ``protocol``, which says what a backend is, and
``abilities``, in which it declares what it can do. ``named_backends`` lists those that come with
the package: ``exact`` runs no circuit, ``simulated`` holds Aer, Cirq and the device models, and
``sampler`` sends jobs to any Qiskit sampler. Where a backend knows no law of its readings,
``calibration`` estimates one, for a structured circuit through a ``flip_model``.
"""
