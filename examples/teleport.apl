⍝ Teleports qubit 0 to qubit 2. The message reads 1 with probability 0.64.

entangle ← ((1 2) CNOT)∘stage (1 H)∘stage            ⍝ Stages run from right to left.
send     ← (0 1)∘measure (0 H)∘stage ((0 1) CNOT)∘stage
correct  ← ((0 2) CZ)∘stage ((1 2) CNOT)∘stage       ⍝ Measured qubits can control gates.

message ← qx 3 4
2 measure correct send entangle message kpr thread_reg reg 2
