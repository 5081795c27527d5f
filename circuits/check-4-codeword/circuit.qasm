OPENQASM 3.0;
include "stdgates.inc";
bit[4] c;
qubit[4] q;
h q[0];
h q[1];
h q[2];
h q[3];
cx q[3], q[0];
cx q[3], q[1];
cx q[3], q[2];
h q[3];
ry(-0.2775522170259974) q[3];
cx q[0], q[3];
ry(-0.8487850751915971) q[3];
cx q[1], q[3];
ry(-0.21171474591591344) q[3];
cx q[0], q[3];
ry(-0.8487850751915971) q[3];
cx q[2], q[3];
ry(-0.21171474591591344) q[3];
cx q[0], q[3];
ry(0.7878487227133835) q[3];
cx q[1], q[3];
ry(-0.21171474591591344) q[3];
cx q[0], q[3];
ry(-0.8487850751915971) q[3];
h q[3];
h q[0];
h q[1];
h q[2];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
c[3] = measure q[3];

// static circuit for spc:4: 4 qubits, 10 CX
// reading  equations
// 0...     c0 = r0, c1 = r1, c2 = r2
// 1...     erasure
