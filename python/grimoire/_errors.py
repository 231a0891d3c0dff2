"""The exceptions."""


class Error(Exception):
    """A grammar did not load, or a search did not end. It prints with its source lines.

    `file`, `line` and `column` are those of the first error, or None if it has no place.
    """

    __module__ = "grimoire"

    def __init__(
        self, text: str, message: str, file: str | None, line: int | None, column: int | None
    ) -> None:
        super().__init__(text, message, file, line, column)
        self.message = message
        self.file = file
        self.line = line
        self.column = column

    def __str__(self) -> str:
        return str(self.args[0])


class LimitError(Error):
    """A limit on time, memory, edges or nesting was reached."""

    __module__ = "grimoire"
