"""What the program says when its input is at fault."""


class InputError(ValueError):
    """A setting, file or argument that cannot be used. The message says why."""


class InputWarning(UserWarning):
    """Input that was used, but not quite as given."""


class AccuracyWarning(UserWarning):
    """A result that the user's own grid keeps from the accuracy asked for."""
