"""The text of the kernels' source."""

import hashlib
import os
from pathlib import Path

from fastur._version import __version__

KERNELS = Path(__file__).parents[2]


def digest_of(*folders: Path) -> str:
    """Take it at import: an upgrade may change the files under a process that keeps running."""
    texts = [__version__.encode()]  # which is all that an install without source has
    for top in folders:
        for folder, below, names in os.walk(top):
            below[:] = [name for name in below if name not in ("built", "__pycache__")]
            for name in names:
                if name.endswith(".py") and name[0] != ".":
                    with open(os.path.join(folder, name), "rb", buffering=0) as file:
                        texts.append(file.readall())
    return hashlib.sha256(b"\0".join(sorted(texts))).hexdigest()
