"""Case files: lists of matrices."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from svdstress.atomic import write_atomically
from svdstress.errors import InputError
from svdstress.formats.files import MEGABYTE, NPY_MAGIC, decode, parse_npy, parse_npz, read_bytes
from svdstress.formats.table import read_table
from svdstress.precision import Array

SIZE_LIMIT = 32 * MEGABYTE
FINDING_COLUMNS = ("a", "b", "c", "d", "precision", "kind")

_ENTRY_NAMES = (
    ("a", "b", "c", "d"),
    *((f"{x}11", f"{x}12", f"{x}21", f"{x}22") for x in "am"),
    *((f"{x}00", f"{x}01", f"{x}10", f"{x}11") for x in "am"),
)


def entry_columns(names: list[str]) -> list[int] | None:
    """Where a header has the four entries, row by row, if it names each of them once."""
    if names == ["", *"0123"]:  # pandas, with its index and unnamed columns
        return [1, 2, 3, 4]
    for wanted in _ENTRY_NAMES:
        if all(names.count(name) == 1 for name in wanted):
            return [names.index(name) for name in wanted]
    return None


def read_cases(path: Path) -> Array:
    """float64 (n, 2, 2), with n ≥ 1.

    Entries are finite, except in a file of saved findings: a NaN may be what hangs a target.
    """
    data = read_bytes(path, SIZE_LIMIT)
    if path.suffix.lower() == ".npz":
        arrays = parse_npz(data, path, ("matrices",), SIZE_LIMIT)
        if not arrays:
            raise InputError(f"{path} has no array `matrices`")
        return finite_matrices(arrays["matrices"], str(path))
    if data.startswith(NPY_MAGIC) or path.suffix.lower() == ".npy":
        return finite_matrices(parse_npy(data, str(path)), str(path))
    text = decode(data, path)
    table = read_table(text, path, entry_columns)
    if (width := table.numbers.shape[1]) != 4:
        raise InputError(
            f"{path}, line {table.lines[0]}: {width} numbers; a row needs the four entries of a "
            "matrix, or a header that names the columns a, b, c and d"
        )
    broken = np.flatnonzero(~np.isfinite(table.numbers).all(axis=1))
    if len(broken) and not _holds_findings(text):
        raise InputError(f"{path}, line {table.lines[broken[0]]}: an entry is NaN or infinite")
    return table.numbers.reshape(-1, 2, 2)


def finite_matrices(array: Array, name: str) -> Array:
    matrices = as_matrices(array, name).astype(np.float64)
    for index in np.flatnonzero(~np.isfinite(matrices).all(axis=(1, 2))):
        raise InputError(f"{name}: matrix {index} (counting from 0) has a NaN or an infinity")
    return matrices


def as_matrices(array: Array, name: str) -> Array:
    if not (array.shape in ((2, 2), (4,)) or array.shape[1:] in ((2, 2), (4,))):
        raise InputError(f"{name} has shape {array.shape}; matrices need (n, 2, 2) or (n, 4)")
    if array.size == 0:
        raise InputError(f"{name} holds no matrices")
    return array.reshape(-1, 2, 2)


def case_line(path: Path, cells: Iterable[object]) -> str:
    """A float is written as the shortest float64 decimal, which is exact for float32 too."""
    return ("\t" if path.suffix.lower() == ".tsv" else ",").join(map(str, cells)) + "\n"


def _holds_findings(text: str) -> bool:
    return re.findall(r"\w+", text[:200].partition("\n")[0].lower()) == list(FINDING_COLUMNS)


def saved_findings(path: Path) -> str:
    """The text to add findings to. A file that holds anything else is refused."""
    if path.suffix.lower() in (".npy", ".npz"):
        raise InputError(f"findings are saved as text; name a .csv or .tsv file, not {path}")
    if not path.parent.is_dir():
        raise InputError(f"cannot save to {path}: there is no folder {path.parent}")
    text = decode(read_bytes(path, SIZE_LIMIT), path) if path.exists() else ""
    header = case_line(path, FINDING_COLUMNS)
    if text.strip() and not text.startswith(header):
        raise InputError(f"{path} is not a file of saved findings; name a new one")
    return text.rstrip("\n") + "\n" if text.strip() else header


def save_findings(path: Path, findings: Iterable[tuple[Array, str, str]]) -> None:
    """Add each (matrix, precision, kind) that the file does not hold already."""
    text = saved_findings(path)
    for matrix, precision, kind in findings:
        line = case_line(path, [*matrix.ravel().tolist(), precision, kind])
        text += line * (f"\n{line}" not in text)
    with write_atomically(path) as file:
        file.write(text.encode())
