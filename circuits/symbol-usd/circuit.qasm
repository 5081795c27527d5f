OPENQASM 3.0;
include "stdgates.inc";
bit[2] c;
qubit[2] q;
h q[0];
h q[1];
ry(-1.1739023065347485) q[1];
cx q[0], q[1];
ry(-1.1739023065347485) q[1];
h q[1];
h q[0];
c[0] = measure q[0];
c[1] = measure q[1];

// static circuit for symbol: 2 qubits, 1 CX
// reading  equations
// 0.       c0 = r0
// 1.       erasure
