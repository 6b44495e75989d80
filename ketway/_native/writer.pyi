from collections.abc import Sequence

from ketway.ir.gate_run import Columns

class LineFormat:
    def __init__(
        self, spellings: Sequence[tuple[str, int, int]], qubit_names: Sequence[str], use_pi: bool, /
    ) -> None: ...
    def write(self, run: Columns, prefix: str, /) -> tuple[str, int, int]: ...

def angle_text(angle: float, use_pi: bool, /) -> str: ...
