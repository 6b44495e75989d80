"""The choices that a writer of QIR has."""

from typing import Literal

Version = Literal[1, 2]
Profile = Literal["base", "adaptive"]
Consumer = Literal["portable", "qdk", "quantinuum"]
