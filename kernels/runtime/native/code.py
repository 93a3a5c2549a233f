"""An entry's machine code, and its file: a seal, a line of imports, an object file."""

import hashlib
from pathlib import Path
from typing import NamedTuple

SYMBOL = "fastur_entry"  # the one function that it exports
_SEAL = hashlib.sha256().digest_size


class Code(NamedTuple):
    object_file: bytes
    imports: tuple[str, ...]  # what it needs of the C library and of Python's stable ABI
    path: Path | None = None  # of the file that was read or written


def sealed(code: Code, identity: object) -> bytes:
    """`identity` says what the code was made from and for. No other opens the seal."""
    body = " ".join(code.imports).encode() + b"\n" + code.object_file
    return _seal(body, identity) + body


def unsealed(content: bytes, identity: object, path: Path) -> Code | None:
    """None if it is damaged, or is other code. LLVM would abort on the one, and run the other."""
    body = content[_SEAL:]
    if _seal(body, identity) != content[:_SEAL]:
        return None
    imports, _, object_file = body.partition(b"\n")
    return Code(object_file, tuple(imports.decode().split()), path)


def _seal(body: bytes, identity: object) -> bytes:
    return hashlib.sha256(repr(identity).encode() + body).digest()
