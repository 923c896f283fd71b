"""How long work tells its caller what it is doing."""

from collections.abc import Callable

# Takes the name of a stage, and the share of it that is done, where that is known.
Reporter = Callable[[str, float | None], None]


def silent(stage: str, share: float | None) -> None:
    """The reporter that shows nothing."""
