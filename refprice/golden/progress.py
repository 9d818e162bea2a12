"""How a long job tells its caller where it is."""

import logging


class Progress:
    """Only logs the notes. The command line overrides it."""

    def begin(self, stage: str, total: float) -> None:
        """A stage of `total` rows, or seconds, starts."""

    def advance(self, done: float) -> None:
        """That much more of the stage is done."""

    def note(self, message: str) -> None:
        """Something was assumed that the user should know."""
        logging.getLogger("refprice").warning(message)
