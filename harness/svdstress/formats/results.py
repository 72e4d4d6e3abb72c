"""Files of matrices to take elsewhere, and of the results that come back."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from svdstress.atomic import write_atomically
from svdstress.errors import InputError
from svdstress.formats.cases import as_matrices, case_line, entry_columns
from svdstress.formats.files import MEGABYTE, ZIP_MAGIC, decode, parse_npz, read_bytes
from svdstress.formats.table import read_table
from svdstress.precision import FLOAT32, FLOAT64, Array, Precision, precision_of

SIZE_LIMIT = 256 * MEGABYTE
EXPORT_SUFFIXES = (".npz", ".npy", ".csv", ".tsv")


@dataclass(frozen=True)
class Results:
    matrices: Array
    rows: Array  # each matrix's answer, flat
    outputs: tuple[str, ...] | None  # their order, if the file names them
    precision: Precision
    precision_is_stated: bool


def export_matrices(path: Path, matrices: Array) -> None:
    suffix = path.suffix.lower()
    with write_atomically(path) as file:
        if suffix == ".npz":
            np.savez(file, matrices=matrices)
        elif suffix == ".npy":
            np.save(file, matrices)
        else:
            file.write(case_line(path, "abcd").encode())
            file.writelines(case_line(path, m.ravel().tolist()).encode() for m in matrices)


def read_results(path: Path) -> Results:
    data = read_bytes(path, SIZE_LIMIT)
    if path.suffix.lower() == ".npz" or data.startswith(ZIP_MAGIC + b"\3\4"):
        return _from_arrays(
            parse_npz(data, path, ("matrices", "u", "s", "vt", "vh", "v"), SIZE_LIMIT), path
        )
    table = read_table(decode(data, path), path, _result_columns)
    width = table.numbers.shape[1] - 4
    if width not in (2, 4, 10, 12):
        raise InputError(
            f"{path}, line {table.lines[0]}: {width + 4} numbers; a row needs a, b, c, d "
            "and then u11 … u22, s1, s2, vt11 … vt22, or the two values alone"
        )
    outputs = None
    if table.names:
        outputs = ("s",) if width <= 4 else ("u", "s", "v" if table.names[-1][:-2] == "v" else "vt")
    matrices, rows = table.numbers[:, :4].reshape(-1, 2, 2), table.numbers[:, 4:]
    return Results(matrices, rows, outputs, _apparent_precision(table.numbers), False)


def _from_arrays(arrays: dict[str, Array], path: Path) -> Results:
    right = [name for name in ("vt", "vh", "v") if name in arrays]
    needed = ["matrices", "s", *(["u", *(right or ["vt"])] if "u" in arrays or right else [])]
    if missing := [name for name in needed if name not in arrays]:
        raise InputError(
            f"{path} has no array `{missing[0]}`; it needs `matrices`, `u`, `s`, and `vt` or `v`"
        )
    if len(right) > 1:
        raise InputError(f"{path} has both `{right[0]}` and `{right[1]}`; keep one of them")
    matrices = as_matrices(arrays["matrices"], f"`matrices` in {path}")
    count, names = len(matrices), ("u", "s", right[0]) if right else ("s",)
    for name in names:
        shapes = [(count, 2, 2), (count, 4), *[(count, 2)] * (name == "s")]
        if arrays[name].shape not in shapes and (1, *arrays[name].shape) not in shapes:
            raise InputError(
                f"`{name}` in {path} has shape {arrays[name].shape}, where {count} matrices need "
                f"{(count, 2) if name == 's' else shapes[0]}"
            )
    rows = np.concatenate([arrays[name].reshape(count, -1) for name in names], axis=1)
    outputs = tuple(name.replace("vh", "vt") for name in names)
    return Results(matrices, rows, outputs, precision_of(matrices), True)


def _result_columns(names: list[str]) -> list[int] | None:
    def block(*prefixes: str) -> list[int]:
        for prefix in prefixes:
            for suffixes in ("11", "12", "21", "22"), ("00", "01", "10", "11"):
                if all(prefix + suffix in names for suffix in suffixes):
                    return [names.index(prefix + suffix) for suffix in suffixes]
        return []

    entries, values = entry_columns(names), block("s")
    for pair in ("s0", "s1"), ("s1", "s2"), ("sigma1", "sigma2"):
        values = values or ([names.index(name) for name in pair] if set(pair) <= set(names) else [])
    left, right = block("u"), block("vt", "vh", "v")
    # Some vector columns but not all must not pass for values alone.
    partial = any(name[:1] in ("u", "v") and name[-2:].isdigit() for name in names)
    if not entries or not values or (partial and not (left and right)):
        return None
    return entries + left + values + right


def _apparent_precision(numbers: Array) -> Precision:
    """float32 if every number is one, exactly or to the nine digits that identify it."""
    finite = numbers[np.isfinite(numbers)]
    inexact = finite[FLOAT32.round(finite) != finite]
    in_range = ((np.abs(inexact) > FLOAT32.tiny / 2) & np.isfinite(FLOAT32.round(inexact))).all()
    short = in_range and all(float(f"{x:.9g}") == x for x in inexact[:100_000].tolist())
    return FLOAT32 if short else FLOAT64
