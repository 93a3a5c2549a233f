"""What an object file needs from the process, by its symbol table.

The IR would not tell: LLVM adds calls such as `sincos` and `memset` as it makes machine code. And
llvmlite cannot list symbols. It makes Mach-O for macOS, and ELF elsewhere, even on Windows.
"""

import struct
from collections.abc import Iterator

_ELF_SYMBOL_TABLE = 2  # SHT_SYMTAB
_MACH_O_SYMBOL_TABLE = 2  # LC_SYMTAB
_MACH_O_UNDEFINED = 1  # N_UNDF | N_EXT
_MADE_BY_THE_LOADER = {"_GLOBAL_OFFSET_TABLE_", ".TOC."}


def needed_symbols(object_file: bytes) -> list[str]:
    """Named as in C."""
    undefined = _in_elf if object_file.startswith(b"\x7fELF") else _in_mach_o
    return sorted(set(undefined(object_file)) - _MADE_BY_THE_LOADER)


def _in_elf(file: bytes) -> Iterator[str]:
    order = "<" if file[5] == 1 else ">"
    first, header_size, count = struct.unpack_from(f"{order}40xQ10xHH", file)
    headers = range(first, first + count * header_size, header_size)
    sections = [struct.unpack_from(f"{order}4xI16xQQI", file, header) for header in headers]
    for kind, start, size, section_of_names in sections:
        if kind == _ELF_SYMBOL_TABLE:
            names = sections[section_of_names][1]
            for name, section in struct.iter_unpack(f"{order}I2xH16x", file[start : start + size]):
                if name and not section:
                    yield _text_at(file, names + name)


def _in_mach_o(file: bytes) -> Iterator[str]:
    (commands,) = struct.unpack_from("<16xI", file)
    position = 32
    for _ in range(commands):
        command, size = struct.unpack_from("<II", file, position)
        if command == _MACH_O_SYMBOL_TABLE:
            start, count, names = struct.unpack_from("<8xIII", file, position)
            for name, kind in struct.iter_unpack("<IB11x", file[start : start + 16 * count]):
                if kind == _MACH_O_UNDEFINED:
                    yield _text_at(file, names + name).removeprefix("_")
        position += size


def _text_at(file: bytes, start: int) -> str:
    return file[start : file.index(0, start)].decode()
