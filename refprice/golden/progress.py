"""How a long job tells its caller where it is."""


class Progress:
    """Says nothing. The command line overrides it."""

    def begin(self, stage: str, total: int) -> None:
        """A stage of `total` rows starts."""

    def advance(self, rows: int) -> None:
        """That many more rows of the stage are done."""

    def note(self, message: str) -> None:
        """Something was assumed that the user should know."""
