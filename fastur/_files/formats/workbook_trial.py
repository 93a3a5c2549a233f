"""A program that opens a workbook and prints each sheet's size, with its memory capped.

Excel's reader believes the sizes that a file declares, and aborts its process if it cannot have
that much memory. So it is tried here first. This imports nothing of fastur, to start quickly.
"""

import contextlib
import json
import sys


def main(path: str, wanted: str | None, memory: int, search_path: list[str]) -> None:
    sys.path[:] = search_path
    import fastexcel

    with contextlib.suppress(ImportError, ValueError, OSError):  # no such limits, or lower ones
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    print(0, 0, flush=True)  # it has started, so what goes wrong from here on is the file's fault
    with contextlib.suppress(fastexcel.FastExcelError), open(path, "rb") as file:
        book = fastexcel.read_excel(file.read())
        for name in [wanted] if wanted in book.sheet_names else book.sheet_names:
            with contextlib.suppress(fastexcel.FastExcelError):
                sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="float")
                print(sheet.total_height, sheet.width, flush=True)


if __name__ == "__main__":
    main(*json.load(sys.stdin))
