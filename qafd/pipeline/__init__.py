"""From a task to counts: blocks, shots, likelihoods, decisions and scores.

The ``options`` of a run are checked in ``setup`` and ``idle_options``. The ``policy`` says which
checks can be blocks and what measures them, and ``stations`` lays out a frame by it. The ``runner``
takes the shots and decodes. A ``result`` carries its ``settings``, and a sweep stores its ``keys``.
"""
