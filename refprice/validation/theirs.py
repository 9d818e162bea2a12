"""Their results: read from columns, or got from their functions and commands."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from refprice.certification.outcomes import Answer, Outcome
from refprice.certification.subjects.answers import from_text
from refprice.certification.subjects.calls import Arguments, Pick, Target
from refprice.certification.subjects.command import run_command
from refprice.certification.subjects.function import Caller, named_target
from refprice.certification.subjects.loading import Signature
from refprice.certification.subjects.subject import call_seconds
from refprice.core.errors import DomainError
from refprice.golden.inputs import to_floats
from refprice.processes import Worker
from refprice.validation.plan.inputs import Naming
from refprice.validation.plan.plan import Plan
from refprice.validation.plan.results import Measure
from refprice.validation.truths import Entry

_MODEL = "model"
_NOT_ASKED = Answer(fault=Outcome.MISSING, detail="it was not asked for")


@dataclass
class Theirs:
    """One measure's answers: a list for each step count, the last of which is graded."""

    source: str
    by_steps: list[list[Answer]] = field(default_factory=list)
    errors: list[Answer] | None = None
    seconds: float | None = None
    notes: list[str] = field(default_factory=list)


def from_columns(measure: Measure, entries: Sequence[Entry]) -> Theirs:
    def read(column: str) -> list[Answer]:
        return [from_text(entry.contract.cell(column, measure.unit)) for entry in entries]

    errors = None if measure.standard_error is None else read(str(measure.standard_error))
    return Theirs(f"the column {measure.columns[-1]}", list(map(read, measure.columns)), errors)


def calls_of(plan: Plan) -> list["Call"]:
    """Measures that name the same function and arguments share its calls."""
    groups: dict[tuple[object, ...], list[Measure]] = {}
    for measure in (measure for measure in plan.measures if measure.is_called):
        function = measure.function if isinstance(measure.function, str) else id(measure.function)
        settings = repr((measure.command, measure.arguments, measure.vectorized, measure.steps))
        groups.setdefault((function, settings), []).append(measure)
    return [Call(plan, measures) for measures in groups.values()]


class Call:
    """A function or a command, with the measures that it gives. `check` comes before `run`."""

    def __init__(self, plan: Plan, measures: list[Measure]) -> None:
        self._plan, self.measures, self._first = plan, measures, measures[0]
        self._names = list(dict.fromkeys(name for measure in measures for name in plan.inputs_of(measure)))
        self._namings: dict[str, Naming] = {}
        self._required: Sequence[str] = ()
        self.assumptions: list[str] = []

    @property
    def name(self) -> str:
        command = self._first.command
        if command is not None:
            return command if isinstance(command, str) else shlex.join(command)
        return named_target(self._first.function, False).name

    def check(self, entries: Mapping[str, Sequence[Entry]], worker: Worker) -> None:
        """Settle how each input is handed over, or say why the call cannot be made."""
        if self._first.command is not None and len(self.measures) > 1:
            raise DomainError("a command prints one result a line, so each result needs its own")
        signature = Signature()
        if self._first.function is not None:
            with Caller(self._target(None), 1, worker=worker) as caller:
                signature = caller.signature
        posed = [
            entry for each in self.measures for entry in entries.get(each.key, ()) if not entry.case.status
        ]
        for name in self._names:
            if naming := self._naming(name, signature, posed):
                self._namings[name] = naming
        if isinstance(model := self._plan.model, Naming):
            if _MODEL in signature.names and model.name not in signature.names:
                self._namings[_MODEL] = Naming(_MODEL)
            elif signature.takes(model.name):
                self._namings[_MODEL] = model
        handed = [*(naming.name for naming in self._namings.values()), *self._constants(1)]
        if twice := next((name for name in handed if handed.count(name) > 1), None):
            raise DomainError(f"{self.name} would be handed {twice} twice")
        if self._plan.parameters and (misfit := signature.misfit(handed)):
            raise DomainError(f"{self.name} cannot be called: it {misfit}; name its arguments under [inputs]")
        if own := ", ".join(name for name in signature.names if name not in handed):
            self.assumptions.append(f"{self.name} kept its own default for {own}.")
        self._required = signature.required
        for entry in posed:
            self._arguments([entry])

    def _naming(self, name: str, signature: Signature, posed: Sequence[Entry]) -> Naming | None:
        rule, parameter = self._plan.rules[name], self._plan.parameters[name]
        if rule.argument is False:
            self.assumptions.append(f"{self.name} was not handed {name}, as the plan says.")
            return None
        naming = rule.argument if isinstance(rule.argument, Naming) else rule.naming
        if naming.name not in signature.names and name in signature.names and rule.argument is True:
            return Naming(name)
        cases = (entry.case.inputs for entry in posed if name in entry.case.inputs.layout.places)
        at_default = not parameter.required and all(
            each[name] == each.layout.read(name, "")[1] for each in cases
        )
        is_wanted = naming.name in signature.names or (
            signature.is_open and (rule.named or rule.value is not None)
        )
        if at_default and (parameter.default is None or not is_wanted):
            return None
        return naming

    def _constants(self, count: int | None) -> dict[str, object]:
        steps = self._first.steps
        return {**self._first.arguments, **({steps.name: count} if steps and steps.name else {})}

    def _target(self, count: int | None) -> Target:
        target, picks = named_target(self._first.function, self._first.vectorized), list[Pick]()
        wanted = [(each, name) for each in self.measures for name in _picked_names(each)]
        for place, (measure, name) in enumerate(wanted):
            if isinstance(name, int):
                picks.append(Pick(index=name))
            else:
                by_order = name is None or len(wanted) == 1
                picks.append(Pick(name or measure.key, place if by_order else None, len(wanted)))
        return replace(
            target, folder=str(self._plan.folder.absolute()), picks=picks, constants=self._constants(count)
        )

    def _arguments(self, entries: Sequence[Entry]) -> Arguments:
        """For one contract, from its entry in each of the measures."""
        found: dict[str, Any] = {}
        for entry in entries:
            for name, naming in self._namings.items():
                ours: Any = entry.contract.model if name == _MODEL else entry.case.inputs.get(name)
                # In other units, the number as it was written is nearer to theirs than its double is.
                if naming.unit != 1 and name in entry.contract.inputs and ours is not None:
                    ours = self._plan.parameters[name].domain.parse(name, entry.contract.inputs[name])
                if ours is not None:
                    found[naming.name] = to_floats(naming.theirs(ours))
        return {
            naming.name: None for naming in self._namings.values() if naming.name in self._required
        } | found

    def run(self, entries: Mapping[str, Sequence[Entry]], worker: Worker) -> Iterator[tuple[Measure, Theirs]]:
        asked: dict[int, list[Entry]] = {}
        for entry in (entry for each in self.measures for entry in entries[each.key] if entry.case.reference):
            asked.setdefault(entry.contract.number, []).append(entry)
        rows, found = list(map(self._arguments, asked.values())), Theirs(self.name, seconds=0)
        counts: Sequence[int | None] = self._first.steps.counts if self._first.steps else [None]
        runs = [dict(zip(asked, self._results(rows, count, worker, found), strict=True)) for count in counts]
        place = 0
        for measure in self.measures:
            contracts = [entry.contract.number for entry in entries[measure.key]]
            answers = [
                [run[each][place] if each in run else _NOT_ASKED for each in contracts] for run in runs
            ]
            errors = None
            if measure.standard_error is not None:
                errors = [runs[-1][each][place + 1] if each in asked else _NOT_ASKED for each in contracts]
            for column in (place, place + 1)[: len(_picked_names(measure))] if measure.function else ():
                _refuse_if_never_returned(self.name, [results[column] for results in runs[-1].values()])
            place += len(_picked_names(measure))
            yield (
                measure,
                replace(found, by_steps=answers, errors=errors, notes=list(dict.fromkeys(found.notes))),
            )

    def _results(
        self, rows: list[Arguments], count: int | None, worker: Worker, found: Theirs
    ) -> list[list[Answer]]:
        first = self._first
        limit = call_seconds(self._plan.timeout, len(rows) if first.vectorized or first.command else None)
        if first.command is not None:
            constants = self._constants(count)
            columns = [*(naming.name for naming in self._namings.values()), *constants]
            run = run_command(
                first.command, columns, (row | constants for row in rows), limit, str(self._plan.folder)
            )
            results, seconds, notes = [[answer] for answer in run.answers], run.seconds, run.notes
        else:
            with Caller(self._target(count), limit, worker=worker) as caller:
                results = list(caller.call(map(dict, rows)))
            seconds, notes = caller.seconds, caller.notes
        found.seconds, found.notes = (found.seconds or 0) + (seconds or 0), found.notes + notes
        return results


def _picked_names(measure: Measure) -> list[str | int | None]:
    return [measure.name] if measure.standard_error is None else [measure.name, measure.standard_error]


def _refuse_if_never_returned(name: str, answers: Sequence[Answer]) -> None:
    if answers and all(
        answer.fault is Outcome.MISSING and answer.detail.startswith("it returned") for answer in answers
    ):
        raise DomainError(
            f"{name}: {answers[0].detail}; under [results], name gives its key, attribute or index"
        )
