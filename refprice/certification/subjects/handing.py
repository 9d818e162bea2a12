"""Which of a row's inputs a function is handed."""

from collections.abc import Collection, Iterable, Iterator

from refprice.certification.outcomes import Answer, Run
from refprice.certification.references import Layout
from refprice.certification.subjects.calls import Arguments
from refprice.certification.subjects.function import Caller
from refprice.core.errors import DomainError


class Handing:
    """Every input by our name, less those of `optional` that the function does not take.

    `optional` are at their default in every row. A function that takes any keyword gets those that are
    columns of the table. One that cannot take the rest is refused: no verdict would be about its numbers.
    """

    def __init__(self, caller: Caller, layout: Layout, optional: Collection[str]) -> None:
        self._caller, signature, parameters = caller, caller.signature, layout.quantity.parameters
        # An adapter counts on every default.
        known = parameters if caller.target.library else layout.input_columns
        listed = known if signature.is_open else ()
        self._withheld = [name for name in optional if name not in (*signature.names, *listed)]
        lacks_wrt = bool(caller.target.library) and "wrt" not in signature.names  # such rows are unsupported
        unset = [name for name in optional if parameters[name].default is None]
        skipped = {*self._withheld, *unset, *["wrt"] * lacks_wrt}
        handed = [name for name in parameters if name not in skipped]
        self._fillers = {name: "" if name == "wrt" else None for name in signature.required}
        if misfit := signature.misfit({*handed, *{"wrt"} & self._fillers.keys()}):
            advice = "; `refprice validate` maps other names" if set(signature.required) - set(handed) else ""
            raise DomainError(f"{caller.target.name} cannot be called: it {misfit}{advice}")

    def run(self, rows: Iterable[Arguments]) -> Run:
        def stream() -> Iterator[Answer]:
            yield from self.answers(rows)
            run.seconds = self._caller.seconds

        run = Run(self._caller.target.name, stream(), notes=self._caller.notes)
        return run

    def answers(self, rows: Iterable[Arguments]) -> Iterator[Answer]:
        return (results[0] for results in self._caller.call(map(self._arguments, rows)))

    def _arguments(self, row: Arguments) -> Arguments:
        for name in self._withheld:
            row.pop(name, None)
        return self._fillers | row
