"""A frame's whole decoder as one unitary, over F_2, as Regev's reduction needs it.

``unitary`` is the way in. It runs the blocks' circuits without their measurements, solves for the
message, copies that out, and undoes the rest. The solving is a ``network`` of Toffolis. That takes
the ``block_equations`` from the flags and does an ``oblivious`` elimination, all in ``layers``.
``on_readings`` runs that network as a decoder, ``decoder_costs`` counts, and ``streaming`` exports.

docs/proofs.md, "The coherent decoder", shows why it is right.
"""
