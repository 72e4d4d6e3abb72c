"""A check's result in words, for a terminal or a failed test."""

import textwrap

from svdstress.checking.result import CheckResult, Coverage, Finding
from svdstress.metrics import FAULT_MEANINGS
from svdstress.notation import decimal_matrix, matrix_from_hex, printable, score_text
from svdstress.precision import precision_named
from svdstress.search.results import SafeRange

WIDTH = 100
FAMILIES_SHOWN = 6


def describe_check(result: CheckResult) -> str:
    lines = []
    for part in result.coverage:
        lines += _coverage(part)
        for finding in result.findings:
            if finding.precision == part.precision:
                lines += ["", *_finding(finding)]
        lines.append("")
    if not result.coverage:
        lines += [*_wrapped("", result.findings[0].message), ""]
        lines += ["Name its outputs with --outputs and --layout if the layout is unusual.", ""]
    for note in result.notes:
        lines += [*_wrapped("Note: ", note), ""]
    lines.append(_verdict(result))
    return "\n".join(map(printable, lines))


def _verdict(result: CheckResult) -> str:
    if result.passed:
        return f"PASS {result.target}: no fault, and no score over {result.tolerance:g}"
    count = len(result.findings)
    reason = f"{count} finding{'s' * (count != 1)}" if count else "some matrices could not be run"
    return f"FAIL {result.target}: {reason}"


def _wrapped(label: str, text: str) -> list[str]:
    indent = " " * len(label)
    options = {"break_long_words": False, "break_on_hyphens": False}
    return textwrap.wrap(text, WIDTH, initial_indent=label, subsequent_indent=indent, **options)  # type: ignore[arg-type]


def _field(name: str, text: str) -> list[str]:
    return _wrapped(f"  {name:<12}", text)


def _coverage(part: Coverage) -> list[str]:
    judged = part.matrices - part.out_of_range - part.skipped
    extent = f"{judged:,} matrices judged"
    if part.per_family:
        extent += f" (up to {part.per_family:,} a family), and {part.searched:,} more in searches"
    lines = [f"{part.precision}: {extent}"]
    convention = part.convention + "; computes in a wider precision" * part.promoted
    if part.column_major_input:
        convention += "; so [[a, b], [c, d]] below is passed as {a, c, b, d}"
    lines += _field("convention", convention)
    left_out = [f"{part.out_of_range:,} out of range"] * bool(part.out_of_range)
    left_out += [f"{part.skipped:,} skipped after crashes or hangs"] * bool(part.skipped)
    lines += _field("not judged", "; ".join(left_out))
    scores = (f"{metric}\xa0{score_text(score)}" for metric, score in part.worst.items())
    lines += [line.replace("\xa0", " ") for line in _field("worst", ", ".join(scores))]
    return lines + (_safe_range(part.safe_range) if part.safe_range else [])


def _safe_range(found: SafeRange) -> list[str]:
    precision = precision_named(found.precision)
    lines = _field("safe range", f"{found.interval_text()} (largest entry; measured, not proved)")
    for place, witness in found.witnesses():
        lines.append(
            f"    {place}: {witness.label()} on {decimal_matrix(witness.array(), precision)}"
        )
    return lines


def _finding(finding: Finding) -> list[str]:
    precision = precision_named(finding.precision)
    if finding.error is None:
        what = FAULT_MEANINGS[finding.kind]
    else:
        what = f"up to {score_text(finding.error)}"
        what += " (no correct digit)" * (finding.error == precision.cap)
    families = ", ".join(finding.families[:FAMILIES_SHOWN])
    if len(finding.families) > FAMILIES_SHOWN:
        families += f" and {len(finding.families) - FAMILIES_SHOWN} more"
    matrices = f"{finding.count:,} matri{'x' if finding.count == 1 else 'ces'}"
    simplest = decimal_matrix(matrix_from_hex(finding.simplest), precision)
    if finding.simplest_error is not None:
        simplest += f"   ({finding.kind} {score_text(finding.simplest_error)})"
    worst = decimal_matrix(matrix_from_hex(finding.matrix), precision)
    return [
        f"  {finding.kind}: {what}, on {matrices}",
        f"    simplest  {simplest}",
        *_wrapped("    gives     ", finding.message),
        f"    {'first' if finding.error is None else 'worst':<10}{worst}",
        *_wrapped("    families  ", families),
    ]
