"""What an implementation promises about A = U·diag(s)·Vᵀ beyond the equation itself."""

from dataclasses import dataclass
from typing import Literal

Signs = Literal["nonnegative", "second", "any"]

_SIGN_WORDS = {
    "nonnegative": "s ≥ 0",
    "second": "s2 signed like the determinant",
    "any": "either value may be negative",
}


@dataclass(frozen=True)
class Convention:
    """Breaking `ordered` is the fault `unordered`; breaking a sign or rotation is `sign`."""

    signs: Signs = "nonnegative"
    u_rotation: bool = False
    v_rotation: bool = False
    ordered: bool = True
    values_only: bool = False

    def describe(self) -> str:
        parts = ["|s1| ≥ |s2|" if self.ordered else "values in any order", _SIGN_WORDS[self.signs]]
        if self.values_only:
            parts.append("values only")
        elif self.u_rotation and self.v_rotation:
            parts.append("U and V rotations")
        elif self.u_rotation or self.v_rotation:
            parts.append(f"{'U' if self.u_rotation else 'V'} a rotation")
        return ", ".join(parts)


STANDARD = Convention()
ROTATIONS = Convention("second", u_rotation=True, v_rotation=True)
