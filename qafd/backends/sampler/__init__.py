"""A Qiskit sampler as a backend: ``packed`` circuits, sent in ``jobs``."""
