"""Classical decoders: from what the blocks of a frame read, to a codeword.

A decoder knows no circuit and no backend, and never sees the transmitted codeword.

- `evidence` defines what a decoder receives and returns. Start there to write your own.
- `elimination` is ``ge``, the last step of the paper's Algorithm 1. It trusts every equation.
- `belief` is ``bp``, belief propagation, which weighs each reading by its likelihood and so
  survives noise. `propagation` is its schedule, and its inner loops are in `messages`. They run
  several frames at once, on the vectors of `simd`, and `threads` shares out the frames.
- `factors` is what the soft decoders ask of a block. `table_factors` answers from a table over the
  local codewords, and `distance_factors` for a check that is too long to have one.
- `ordered` is ``bp-osd``. Where ``bp`` stalls, it eliminates on the guesses that `reliability`
  ranks, with `information_sets`, and `faults` searches them for false equations. `binary_sets` and
  `binary_faults` do the same over F_2, on packed bits.
- `named_decoders` builds a decoder from its name, and picks the default.
- `former_steps` is only for programs that were written for earlier releases.
"""
