OPENQASM 3.0;
include "stdgates.inc";
bit[4] c;
qubit[4] q;
h q[0];
h q[1];
h q[2];
h q[3];
cx q[2], q[0];
cx q[3], q[0];
cx q[2], q[1];
h q[3];
ry(0.9600703624056879) q[3];
cx q[0], q[3];
cx q[2], q[3];
ry(-0.6107259643892086) q[3];
h q[3];
h q[2];
ry(0.5245942849692715) q[2];
cx q[0], q[2];
ry(-0.8098040117828456) q[2];
cx q[1], q[2];
ry(-0.2977142588486977) q[2];
cx q[0], q[2];
ry(-1.046202041825625) q[2];
h q[2];
h q[3];
ry(0.921397266775861) q[3];
cx q[2], q[3];
ry(-1.5707963267948963) q[3];
cx q[1], q[3];
ry(-0.6493990600190354) q[3];
h q[3];
h q[0];
h q[1];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
c[3] = measure q[3];

// static circuit for appendix-4.txt: 4 qubits, 10 CX
// reading  equations
// 00..     c0 = r0, c1 = r1
// 10..     c0 = r0
// 11..     erasure
