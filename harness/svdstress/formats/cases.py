"""Case files: lists of matrices."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from svdstress.atomic import write_atomically
from svdstress.errors import InputError
from svdstress.formats.files import MEGABYTE, NPY_MAGIC, decode, parse_npy, read_bytes
from svdstress.formats.table import read_table
from svdstress.precision import Array

SIZE_LIMIT = 32 * MEGABYTE

_ENTRY_NAMES = (
    ("a", "b", "c", "d"),
    *((f"{x}11", f"{x}12", f"{x}21", f"{x}22") for x in "am"),
    *((f"{x}00", f"{x}01", f"{x}10", f"{x}11") for x in "am"),
)


def entry_columns(names: list[str]) -> list[int] | None:
    """Where a header has the four entries, row by row, if it names each of them once."""
    for wanted in _ENTRY_NAMES:
        if all(names.count(name) == 1 for name in wanted):
            return [names.index(name) for name in wanted]
    return None


def read_cases(path: Path) -> Array:
    """Finite float64 (n, 2, 2), with n ≥ 1."""
    data = read_bytes(path, SIZE_LIMIT)
    if data.startswith(NPY_MAGIC) or path.suffix.lower() == ".npy":
        matrices = as_matrices(parse_npy(data, str(path)), str(path)).astype(np.float64)
        lines = None
    else:
        table = read_table(decode(data, path), path, entry_columns)
        lines, width = table.lines, table.numbers.shape[1]
        if width != 4:
            raise InputError(
                f"{path}, line {lines[0]}: {width} numbers; a row needs the four entries of a "
                "matrix, or a header that names the columns a, b, c and d"
            )
        matrices = table.numbers.reshape(-1, 2, 2)
    for index in np.flatnonzero(~np.isfinite(matrices).all(axis=(1, 2))):
        place = f"line {lines[index]}" if lines else f"matrix {index} (counting from 0)"
        raise InputError(f"{path}, {place}: an entry is NaN, infinite or too large for float64")
    return matrices


def as_matrices(array: Array, name: str) -> Array:
    if not (array.shape in ((2, 2), (4,)) or array.shape[1:] in ((2, 2), (4,))):
        raise InputError(f"{name} has shape {array.shape}; matrices need (n, 2, 2) or (n, 4)")
    if array.size == 0:
        raise InputError(f"{name} holds no matrices")
    return array.reshape(-1, 2, 2)


def write_cases(path: Path, notes: Sequence[str], rows: Iterable[tuple[Array, Sequence[str]]]) -> None:
    """Write matrices, each with a cell for every column of notes; a .npy file has no notes."""
    rows = list(rows)
    if path.suffix.lower() == ".npy":
        with write_atomically(path) as file:
            np.save(file, np.array([matrix for matrix, _ in rows], np.float64).reshape(-1, 2, 2))
        return
    text = io.StringIO()
    delimiter = "\t" if path.suffix.lower() == ".tsv" else ","
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerow([*"abcd", *notes])
    # The shortest float64 decimal: exact for float32 too, and a number to a spreadsheet.
    writer.writerows([*map(repr, matrix.ravel().tolist()), *cells] for matrix, cells in rows)
    with write_atomically(path) as file:
        file.write(text.getvalue().encode())
