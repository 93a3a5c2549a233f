"""Import an optional dependency, or say how to install it."""

import importlib
from typing import Any


def require(module: str, extra: str | None = None) -> Any:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        command = f"pip install {package}"
        if extra:
            command = f'pip install "fastur[{extra}]" (in a clone: pip install ".[{extra}]")'
        raise ModuleNotFoundError(
            f"this needs {package}, which is not installed: {command}", name=error.name
        ) from error
