"""Linear algebra and subspaces over a prime field F_q.

For the few symbols of a block:

- `field` checks ``q``, and numbers the vectors of F_q^k. Every array over them is in that order.
- `dense` is textbook elimination.
- `subspaces` visits every affine subspace; those are the columns of the paper's linear program.
- `equations` holds the linear equations that a reading claims.
- `distances` holds a long check's likelihoods, by a word's distance from the reading.

For the thousands of symbols of a frame, as in the last step of the paper's Algorithm 1:

- `sparse` solves a large system. `peeling` finds an order in which most of it needs only
  substitution, and `words` does the arithmetic on rows packed into machine words, with
  `four_russians` for a large core over F_2 and `trits` for F_3.
- `generator` is a faster way to the same answer for a binary code of small dimension.

`jit` compiles the inner loops of these and of other packages.
"""
