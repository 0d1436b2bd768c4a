"""What the program says when its input is at fault."""


class InputError(ValueError):
    """A setting, file or argument that cannot be used. The message says why."""

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key  # The setting at fault, by which a reader finds its line.


class InputWarning(UserWarning):
    """Input that was used, but not quite as given."""


class AccuracyWarning(UserWarning):
    """A result that the user's own grid keeps from the accuracy asked for."""
