OPENQASM 3.0;
include "stdgates.inc";
bit[5] c;
qubit[5] q;
h q[0];
h q[1];
h q[2];
h q[3];
h q[4];
cx q[3], q[0];
cx q[4], q[0];
cx q[3], q[1];
cx q[3], q[2];
h q[4];
ry(0.9600703624056879) q[4];
cx q[0], q[4];
cx q[3], q[4];
ry(-0.6107259643892086) q[4];
h q[4];
h q[3];
ry(0.5409236495194127) q[3];
cx q[0], q[3];
ry(-0.4360802659717322) q[3];
cx q[1], q[3];
ry(-0.05434721489135308) q[3];
cx q[0], q[3];
ry(-1.0298726772754838) q[3];
cx q[2], q[3];
ry(-0.3227956848851861) q[3];
cx q[0], q[3];
ry(-0.05434721489135305) q[3];
cx q[1], q[3];
ry(-0.05434721489135308) q[3];
cx q[0], q[3];
ry(-1.0298726772754838) q[3];
h q[3];
h q[4];
ry(-0.7961957263702903) q[4];
cx q[1], q[4];
cx q[2], q[4];
ry(-0.1705313455343854) q[4];
cx q[3], q[4];
ry(0.17053134553438545) q[4];
cx q[0], q[4];
ry(-0.6040692548902222) q[4];
cx q[3], q[4];
ry(-1.7413276723292814) q[4];
h q[4];
h q[0];
h q[1];
h q[2];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
c[3] = measure q[3];
c[4] = measure q[4];

// static circuit for appendix-5b.txt: 5 qubits, 18 CX
// reading  equations
// 00...    c0 + c1 = r0 + r1, c0 + c2 = r0 + r2
// 01...    c0 = r0
// 10...    c0 = r0, c1 = r1, c2 = r2
// 11...    erasure
