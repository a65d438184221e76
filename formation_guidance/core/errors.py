"""The failures that a user is meant to read. Anything else is a bug."""

FieldPath = tuple[str | int, ...]


class FormationError(Exception):
    """A failure with a message that stands on its own."""

    exit_status = 1


class InputError(FormationError):
    """Input that cannot be used. The message names the place and the fix."""

    exit_status = 2


class Refusal(FormationError):
    """A valid request that cannot be flown. The message says why, and what would do."""


class FieldError(ValueError):
    """A fault in one scenario field. The loader adds the file and the line."""

    def __init__(self, path: FieldPath, message: str) -> None:
        super().__init__(message)
        self.path = path

    def under(self, *path: str | int) -> "FieldError":
        """The same fault, seen from further out."""
        return FieldError((*path, *self.path), str(self))
