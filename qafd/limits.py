"""The sizes past which the package refuses with a ``LimitError``, before it allocates."""

MAX_FIELD = 2**31 - 1
"""A product of two field elements must fit in 64 bits."""

MAX_LENGTH = 2 * 10**6
"""Symbols, and checks, of a code."""

MAX_NONZEROS = 5 * 10**7
"""Nonzero entries of a check matrix."""

MAX_FILE_BYTES = 2**28
"""Size of an input file, after decompression."""

MAX_DENSE_WORDS = 2**27
"""64-bit words in a dense matrix, such as a generator or a table of likelihoods."""

MAX_CORE_WORDS = 2**28
"""64-bit words in the dense core of an elimination, which is held twice."""

MAX_STATE_ENTRIES = 2**24
"""Amplitudes in a state written out in full, and entries in a table over codewords."""

MAX_BLOCK_LENGTH = 64
"""Symbols in a block."""

MAX_FLATS = 10**7
"""Flats of F_q^k that the general LP prices."""

MAX_LP_POINTS = 1400
"""Rows, ``q**k``, of the general LP."""

MAX_PROVEN_DEGREE = 12
"""Degree of a binary check up to which every orbit of flats is enumerated."""

MAX_BOUNDED_DEGREE = 32
"""Degree of a binary check up to which a feasible measurement and a bound are found."""

MAX_LISTED_CODEWORDS = 2**12
"""Local codewords, ``q**k``, of a block whose flats or likelihoods are listed one by one."""

MAX_COMPILED_FIELD = 61
"""Field size of a block that is compiled."""

MAX_COMPILED_QUBITS = 16
"""Input qubits, ``n * ceil(log2 q)``, of a block that is compiled."""

MAX_SIMULATED_CODEWORDS = 2**7
"""Local codewords of a block in a decoded frame. Each needs a circuit of its own."""

MAX_SIMULATED_QUBITS = 24
"""Width of a circuit that is simulated."""

MAX_DENSITY_QUBITS = 12
"""Width of a circuit that is simulated as a density matrix."""

MAX_TREE_DEGREE = 18
"""Degree of a structured check whose amplitudes are listed, for a tree of shots."""

MAX_EXPERIMENT_SYMBOLS = 10**8
"""Frames times length, in one experiment folder."""

MAX_EXPERIMENT_CIRCUITS = 20_000
"""Circuits of one station in an experiment folder."""

MAX_CODEWORD_CIRCUITS = 2**11
"""Different local codewords of one station that a sampler runs at once, or a folder holds."""

MAX_CALIBRATION_SHOTS = 10**6
"""Calibration shots for each local codeword."""

MAX_ML_CODEWORDS = 2**16
"""Codewords of a code that is decoded by maximum likelihood."""

MAX_ML_LENGTH = 64
"""Symbols of such a code."""

MAX_RECEIVER_BITS = 14
"""Bits that a user's own circuit measures."""

MAX_PHOTONS = 10**4
"""Mean photons a symbol."""

MAX_ESTIMATED_DEGREE = 16
"""Degree of a check for which the affine measurement's elimination threshold is estimated."""

MAX_EXPORTED_GATES = 2 * 10**7
"""Gates of a coherent decoder that is written as OpenQASM, at about 30 bytes each."""

MAX_HELD_GATES = 10**6
"""Gates of a coherent decoder that is held in memory, as for Qiskit."""

MAX_ESTIMATED_QUBITS = 2 * 10**6
"""Logical qubits of a circuit whose physical cost is estimated."""

MAX_REDUCTION_QUBITS = 26
"""Qubits in superposition when Regev's reduction is simulated, apart from the elimination's."""

MAX_PRANGE_ENTRIES = 2**28
"""Entries of the generator with which Prange's method runs."""

MAX_SEARCHED_VARIABLES = 26
"""Independent variables of an instance whose optimum is found by trying every assignment."""
