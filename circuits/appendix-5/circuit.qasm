OPENQASM 3.0;
include "stdgates.inc";
bit[4] c;
qubit[5] q;
h q[0];
h q[1];
h q[2];
h q[3];
h q[4];
cx q[2], q[0];
cx q[3], q[0];
cx q[2], q[1];
cx q[4], q[1];
h q[4];
ry(0.9600703624056879) q[4];
cx q[1], q[4];
cx q[2], q[4];
ry(-0.6107259643892086) q[4];
h q[4];
h q[3];
ry(0.960070362405688) q[3];
cx q[0], q[3];
cx q[2], q[3];
ry(-0.6107259643892087) q[3];
h q[3];
h q[2];
ry(0.19315437463955454) q[2];
cx q[0], q[2];
ry(-0.5443152779372833) q[2];
cx q[1], q[2];
ry(-0.0549150766391267) q[2];
cx q[0], q[2];
ry(-1.0916446568427454) q[2];
h q[2];
h q[3];
ry(-0.7285024286226354) q[3];
cx q[0], q[3];
ry(0.8422938981722612) q[3];
cx q[2], q[3];
ry(-0.2949645192667989) q[3];
cx q[0], q[3];
ry(-1.8657608460616955) q[3];
h q[3];
h q[0];
h q[1];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
c[3] = measure q[3];

// static circuit for appendix-5.txt: 5 qubits, 14 CX
// reading  equations
// 00..     c1 = r1
// 01..     c0 = r0
// 10..     c0 = r0, c1 = r1
// 11..     erasure
