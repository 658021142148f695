"""The two failures that are reported in words and never as a traceback."""


class UserError(Exception):
    """A mistake that the user can fix. The message is one line: the cause, then the fix."""


class SensorError(Exception):
    """A device cannot be used right now. `reason` is a short code; the message says what to check."""

    def __init__(self, reason: str, message: str) -> None:
        super().__init__(message)
        self.reason = reason
