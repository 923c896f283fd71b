"""The type of the function that the data tools pass their warnings to."""

from collections.abc import Callable

Warn = Callable[[str], None]
