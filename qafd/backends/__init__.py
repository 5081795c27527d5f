"""Ways to run a measurement: local codewords go in, and readings come out.

Only a backend sees what was transmitted. Start at :mod:`qafd.backends.protocol`, which says what a
backend is. :mod:`qafd.backends.named_backends` lists those that come with the package.
"""
