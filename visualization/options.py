"""The choices that a drawing offers. Widths are in characters, for pictures too."""

from typing import Literal

Format = Literal["svg", "png", "pdf"]

DEFAULT_WIDTH = 120
LEAST_WIDTH = 50
DEFAULT_LIMIT = 2000
NOTEBOOK_LIMIT = 500
