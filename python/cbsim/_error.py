"""The package's one exception."""


class Error(Exception):
    """Bad input, or a file that cannot be written. Its text is what the command would print."""

    place: str
    """The file or the option that is at fault."""
    line: int | None
    key: str | None
    """In the form that `set` takes, or a column of a table."""
    cause: str

    __module__ = "cbsim"

    def __init__(
        self, message: str, place: str, line: int | None, key: str | None, cause: str
    ) -> None:
        # All of them, so that it can be pickled on its way from a worker.
        super().__init__(message, place, line, key, cause)
        self.place, self.line, self.key, self.cause = place, line, key, cause

    def __str__(self) -> str:
        return str(self.args[0])


def refusal(place: str, cause: str) -> Error:
    return Error(f"{place}: {cause}", place, None, None, cause)
