"""quAPL in Python: states are columns, gates are matrices, and circuits are made of stages.

Qubit 0 is leftmost. docs/quapl.md is the guide.
"""

from ketway.languages.quapl import gates
from ketway.languages.quapl.arrays import (
    bloch,
    dagger,
    kpr,
    normalize,
    q0,
    q1,
    qrdtotrd,
    qx,
    reg,
    subregister,
    thread_reg,
    tnsidx,
)
from ketway.languages.quapl.stages import (
    Stage,
    gCTR,
    measure,
    measurement,
    stage,
    superpose,
    template,
)

__all__ = [
    "Stage",
    "bloch",
    "dagger",
    "gCTR",
    "gates",
    "kpr",
    "measure",
    "measurement",
    "normalize",
    "q0",
    "q1",
    "qrdtotrd",
    "qx",
    "reg",
    "stage",
    "subregister",
    "superpose",
    "template",
    "thread_reg",
    "tnsidx",
]
