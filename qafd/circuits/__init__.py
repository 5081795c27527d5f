"""A measurement as a circuit: compilation, lowering, reading and cost."""
