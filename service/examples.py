"""The example problems: inside the package once installed, and at the top of a checkout."""

import json
from pathlib import Path
from typing import Any

_PACKAGED = Path(__file__).parent / "example_problems"
FOLDER = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parent.parent / "examples"

_SMALL_BYTES = 4_000


def example_files() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*.json"))}


def small_examples() -> dict[str, Any]:
    """Those short enough to show in the API reference."""
    files = example_files().items()
    return {
        name: json.loads(path.read_bytes()) for name, path in files if path.stat().st_size <= _SMALL_BYTES
    }
