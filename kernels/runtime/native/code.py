"""An entry's machine code, and its file: a seal, and then an object file."""

import hashlib
from pathlib import Path
from typing import NamedTuple

SYMBOL = "fastur_entry"  # the one function that it exports
_SEAL = hashlib.sha256().digest_size


class Code(NamedTuple):
    object_file: bytes
    path: Path | None = None  # of the file that was read or written


def sealed(code: Code, identity: object) -> bytes:
    """`identity` says what the code was made from and for. No other opens the seal."""
    return _seal(code.object_file, identity) + code.object_file


def unsealed(content: bytes, identity: object, path: Path) -> Code | None:
    """None if it is damaged, or is other code. LLVM would abort on the one, and run the other."""
    object_file = content[_SEAL:]
    if _seal(object_file, identity) != content[:_SEAL]:
        return None
    return Code(object_file, path)


def _seal(object_file: bytes, identity: object) -> bytes:
    return hashlib.sha256(repr(identity).encode() + object_file).digest()
