"""The folder that holds the ledger and the caches."""

from __future__ import annotations

import os
from pathlib import Path


def home() -> Path:
    if named := os.environ.get("KETWAY_HOME"):
        return Path(named).expanduser().absolute()
    from platformdirs import user_data_path

    return user_data_path("ketway", appauthor=False)
