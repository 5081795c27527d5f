"""The circuit of any measurement whose outcomes can be listed, such as the LP's optimum.

``steps`` describes the five steps as data, and ``flags`` chooses how an outcome is written in bits.
``lowering`` writes the steps on qubits, ``qudits`` on native qudits, and ``coupled_steps`` along a
device's couplers. ``leaves`` makes the table that reads them, and ``optimal_family`` joins it all.

docs/proofs.md, "The circuit", shows that the steps give the POVM of the paper's Theorem 21.
"""
