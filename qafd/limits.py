"""The sizes past which the package refuses with a ``LimitError``, before it allocates."""

MAX_FIELD = 2**31 - 1
"""A product of two field elements must fit in 64 bits."""

MAX_LENGTH = 10**7
"""Symbols, and checks, of a code."""

MAX_FILE_BYTES = 2**30
"""Size of an input file, after decompression."""

MAX_STATE_ENTRIES = 2**24
"""Amplitudes in a state written out in full, and codewords in a list of them."""

MAX_SIMULATED_QUBITS = 24
"""Width of a circuit that is simulated."""
