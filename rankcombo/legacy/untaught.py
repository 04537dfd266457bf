"""A consensus of format version 3 or earlier has no way to learn from checked brackets."""

from __future__ import annotations

from typing import Any, Self

from rankcombo.utils.errors import warn


class Untaught:
    def updated(self, *evidence: Any) -> tuple[Self, None]:
        warn(
            "this consensus is from an earlier release, and only obeys answers. To learn from them, fit it again."
        )
        return self, None
