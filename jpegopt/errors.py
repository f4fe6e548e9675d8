"""The failures that a caller should expect. Every message is one line, fit to show to a user."""


class JpegoptError(Exception):
    """Base of every expected failure."""


class OptionError(JpegoptError, ValueError):
    """An option, or a combination of options, makes no sense."""


class InputError(JpegoptError):
    """An image, front, settings file or profile cannot be used."""


# In the other order, the class cannot be unpickled once Dask is loaded.
class OutOfMemoryError(MemoryError, InputError):
    """An image needs more memory than this process may have."""


class OutputError(JpegoptError):
    """A file cannot be written."""


class GoalError(JpegoptError):
    """No JPEG meets the goal. `nearest` is the closest value that one does reach."""

    nearest: float | None

    def __init__(self, message: str, nearest: float | None = None) -> None:
        super().__init__(message)
        self.nearest = nearest


class CancelledError(JpegoptError):
    """The caller set the `cancel` event."""
