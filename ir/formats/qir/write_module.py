"""The text of an LLVM module with one entry point, in QIR 1 or 2.

The text is ours because pyqir cannot write typed pointers, and builds a call at a time. It is held
as lines and whole runs of gates until it is complete, so no fault can leave half of it written.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count

from ketway.ir.formats.lines import GateLines, one_line
from ketway.ir.formats.qir.options import Consumer, Profile, Version
from ketway.ir.formats.qir.write_gates import INTRINSICS, lower_run
from ketway.ir.gate_run import GateRun
from ketway.ir.gates import GATES, Gate

_WIDEST_QUANTINUUM_BARRIER = 58


class Module:
    """Takes the entry point's instructions in order, and keeps track of what they need."""

    def __init__(self, version: Version, consumer: Consumer, num_qubits: int) -> None:
        self.intrinsics = INTRINSICS[consumer]
        self.num_qubits = num_qubits
        self.num_results = 0
        self.computed_types: set[str] = set()
        self.has_loops = False
        self.block = "entry"
        self._version, self.consumer = version, consumer
        typed = ("%Qubit*", "%Result*", "i8*")
        self._qubit, self._result, self._text = typed if version == 1 else ("ptr",) * 3
        self._numbers = count()
        self._labels: list[str] = []
        self._declarations: dict[str, str] = {}
        self._pieces: list[str | GateRun] = ["entry:\n"]
        self._call("rt__initialize", [(self._text, "null")])

    def fresh(self, stem: str) -> str:
        return f"{stem}{next(self._numbers)}"

    def start_block(self, label: str) -> None:
        self._pieces.append(f"\n{label}:\n")
        self.block = label

    def emit(self, instruction: str) -> int:
        """Adds an instruction, and returns its position for `amend`."""
        self._pieces.append(f"  {instruction}\n")
        return len(self._pieces) - 1

    def amend(self, position: int, instruction: str) -> None:
        self._pieces[position] = f"  {instruction}\n"

    def jump(self, label: str) -> None:
        self.emit(f"br label %{label}")

    def compute(self, type: str, instruction: str) -> str:
        """Adds a classical instruction that works on `type`, and returns the name of its value."""
        self.computed_types.add(type)
        name = self.fresh("%v")
        self.emit(f"{name} = {instruction}")
        return name

    def gates(self, run: GateRun) -> None:
        for name in lower_run(run, self.intrinsics).counts():
            self._gate_call(GATES[name])
        self._pieces.append(run)

    def gate(self, gate: Gate, qubits: Sequence[int], angles: Sequence[str]) -> None:
        arguments = [*(("double", angle) for angle in angles), *map(self._on_qubit, qubits)]
        self._call(f"qis__{self.intrinsics[gate.name]}", arguments)

    def new_result(self) -> int:
        self.num_results += 1
        return self.num_results - 1

    def measure(self, qubit: int, result: int) -> None:
        self._call("qis__mz__body", [self._on_qubit(qubit), self._on_result(result)])
        parameters = f"{self._qubit}, {self._result} writeonly"
        self._declarations["qis__mz__body"] = f"void @__quantum__qis__mz__body({parameters}) #1"

    def reset(self, qubit: int) -> None:
        self._call("qis__reset__body", [self._on_qubit(qubit)])

    def barrier(self, qubits: Sequence[int]) -> None:
        """No spelling is portable, so the portable form has none."""
        if self.consumer == "qdk":
            self._call("qis__barrier__body", [])
        elif self.consumer == "quantinuum" and 0 < len(qubits) <= _WIDEST_QUANTINUUM_BARRIER:
            self._call(f"qis__barrier{len(qubits)}__body", [*map(self._on_qubit, qubits)])

    def read(self, result: int) -> str:
        name = self.fresh("%v")
        self.emit(f"{name} = {self._declare('i1', 'rt__read_result', [self._on_result(result)])}")
        return name

    def record(self, kind: str, type: str, value: object, label: str) -> None:
        """Records an output: `kind` is "tuple", "array", "bool", "int" or "double"."""
        # A runtime reads a `bool` as a byte, whose other bits LLVM clears only when told to.
        type = "i1 zeroext" if type == "i1" else type
        self._call(f"rt__{kind}_record_output", [(type, str(value)), self._label(label)])

    def record_result(self, result: int, label: str) -> None:
        self.record("result", *self._on_result(result), label)

    def chunks(self, profile: Profile) -> Iterator[str]:
        if self._version == 1:
            yield "%Qubit = type opaque\n%Result = type opaque\n\n"
        yield "".join(self._labels) + "\ndefine i64 @main() #0 {\n"
        qubits = [_pointer(qubit, self._qubit) for qubit in range(self.num_qubits)]
        footer = self._footer(profile)
        lines = GateLines(self._gate_call, qubits, use_pi=False)
        for piece in self._pieces:
            if isinstance(piece, str):
                yield piece
            else:
                # Lowering again costs less than keeping every lowered run in memory.
                yield from lines.write(lower_run(piece, self.intrinsics), "  ")
        yield footer

    def _footer(self, profile: Profile) -> str:
        flags = self._flags()
        lines = [
            "  ret i64 0\n}\n",
            *(f"declare {declaration}" for declaration in self._declarations.values()),
            "",
            f'attributes #0 = {{ "entry_point" "output_labeling_schema"="ketway" '
            f'"qir_profiles"="{profile}_profile" "required_num_qubits"="{self.num_qubits}" '
            f'"required_num_results"="{self.num_results}" }}',
            'attributes #1 = { "irreversible" }\n',
            f"!llvm.module.flags = !{{{', '.join(f'!{i}' for i in range(len(flags)))}}}\n",
            *(f"!{i} = !{{{flag}}}" for i, flag in enumerate(flags)),
        ]
        return "\n".join(lines) + "\n"

    def _flags(self) -> list[str]:
        flags = [
            f'i32 1, !"qir_major_version", i32 {self._version}',
            'i32 7, !"qir_minor_version", i32 0',
            'i32 1, !"dynamic_qubit_management", i1 false',
            'i32 1, !"dynamic_result_management", i1 false',
        ]
        if self.computed_types & {"i1", "i64"}:
            flags.append('i32 5, !"int_computations", !{!"i64"}')
        if floats := [f'!"{type}"' for type in ("float", "double") if type in self.computed_types]:
            flags.append(f'i32 5, !"float_computations", !{{{", ".join(floats)}}}')
        if self.has_loops:
            flags.append('i32 7, !"backwards_branching", i2 3')
        return flags

    def _gate_call(self, gate: Gate) -> str:
        """The gate's pattern for `GateLines`. It declares the intrinsic."""
        if gate.name not in self.intrinsics:
            return ""
        arguments = [("double", "%a")] * gate.num_angles + [(self._qubit, "%q")] * gate.num_qubits
        return self._declare("void", f"qis__{self.intrinsics[gate.name]}", arguments) + "\n"

    def _call(self, name: str, arguments: Sequence[tuple[str, str]]) -> None:
        self.emit(self._declare("void", name, arguments))

    def _declare(self, returns: str, name: str, arguments: Sequence[tuple[str, str]]) -> str:
        """Declares a function by these (type, value) arguments, and returns the call."""
        function = f"{returns} @__quantum__{name}"
        self._declarations[name] = f"{function}({', '.join(type for type, _ in arguments)})"
        return f"call {function}({', '.join(f'{type} {value}' for type, value in arguments)})"

    def _on_qubit(self, qubit: int) -> tuple[str, str]:
        return self._qubit, _pointer(qubit, self._qubit)

    def _on_result(self, result: int) -> tuple[str, str]:
        return self._result, _pointer(result, self._result)

    def _label(self, label: str) -> tuple[str, str]:
        data = one_line(label).encode() + b"\0"
        escaped = "".join(
            chr(b) if 32 <= b < 127 and b not in b'"\\' else f"\\{b:02X}" for b in data
        )
        name, array = f"@{len(self._labels)}", f"[{len(data)} x i8]"
        self._labels.append(f'{name} = internal constant {array} c"{escaped}"\n')
        if self._version == 2:
            return self._text, name
        return self._text, f"getelementptr inbounds ({array}, {array}* {name}, i64 0, i64 0)"


def _pointer(index: int, type: str) -> str:
    return f"inttoptr (i64 {index} to {type})" if index else "null"
