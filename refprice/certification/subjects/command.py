"""A program in any language: CSV on its standard input, and one result a line on its standard output."""

import csv
import os
import shlex
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, repeat
from typing import IO

from refprice.certification.outcomes import Answer, Outcome, Run
from refprice.certification.references import short_text
from refprice.certification.subjects.answers import from_text
from refprice.core.errors import DomainError, shown
from refprice.files.sheets.numbers import bare, readings
from refprice.processes.groups import end_process, ending

_OUTPUT_BYTES = 2**20
_OUTPUT_BYTES_PER_ROW = 2**10
_COMPLAINT_BYTES = 2000
_WORDS = (Outcome.INVALID, Outcome.MISSING)


def run_command(
    command: str | Sequence[str],
    columns: Sequence[str],
    rows: Iterable[Mapping[str, object]],
    seconds: float,
    folder: str | None = None,
) -> Run:
    arguments = _arguments(command)
    name = shown(arguments[0])
    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as file:
        writer, count = csv.writer(file, lineterminator="\n"), 0
        writer.writerow(columns)
        for row in rows:
            writer.writerow([short_text(row.get(name)) for name in columns])
            count += 1
        file.seek(0)
        most_bytes = _OUTPUT_BYTES + _OUTPUT_BYTES_PER_ROW * count
        output, taken, fault = _execute(arguments, folder, file, seconds, most_bytes)
    lines = output.split("\n")
    if fault is not None or not lines[-1]:
        lines.pop()  # after a crash, an unfinished line may be half a number
    answers, notes = _without_chatter(name, lines, count, fault is None)
    if len(answers) > count:
        raise DomainError(
            f"{name} printed {len(answers)} results for {count} rows; it must skip the header line, "
            "and print one result for each line after it"
        )
    if fault is not None and len(answers) == count:
        raise DomainError(f"{name} answered every row, but did not end well: {shown(fault.detail, 300)}")
    if len(answers) < count:
        notes.append(f"it gave {len(answers)} results for {count} rows; they were taken as the first rows'")
    unanswered = fault or Answer(fault=Outcome.MISSING, detail="the output ended before this row")
    subject = command if isinstance(command, str) else shlex.join(arguments)
    every = chain(map(_answer, answers), repeat(unanswered, count - len(answers)))
    return Run(subject, every, taken, notes)


def _without_chatter(name: str, lines: list[str], rows: int, whole: bool) -> tuple[list[str], list[str]]:
    """Each row's line, and notes. A line of words may be chatter, or may stand for a row."""
    if whole and len(lines) == rows:
        return lines, []
    numbers = [place for place, line in enumerate(lines) if _answer(line).fault not in _WORDS]
    if len(numbers) >= rows or len(numbers) == len(lines):
        kept = numbers
    elif not whole:
        # Beyond the first words after a number, there is no telling which row a line is for.
        kept = [place for index, place in enumerate(numbers) if place - index == numbers[0]]
    else:
        place = next(place for place, line in enumerate(lines) if _answer(line).fault in _WORDS)
        raise DomainError(
            f"{name} printed {len(lines)} lines for {rows} rows, and line {place + 1} is "
            f"{shown(lines[place])}; print one line for each row, nan where there is no result, "
            "and all else to standard error"
        )
    skipped = len(lines) - len(kept)
    notes = [f"lines of output that were not taken as results: {skipped}"] if skipped else []
    return [lines[place] for place in kept], notes


def _arguments(command: str | Sequence[str]) -> list[str]:
    if isinstance(command, str) and os.name == "nt":
        command = command.replace("\\", "\\\\")
    try:
        arguments = shlex.split(command) if isinstance(command, str) else list(map(os.fspath, command))
    except ValueError as error:
        raise DomainError(f"command = {shown(command)}: {error}") from None
    if not arguments:
        raise DomainError("the command is empty")
    return arguments


def _answer(line: str) -> Answer:
    text = bare(line)
    found = readings(text)
    # No program groups thousands in a result, but "1,234" is left unread all the same.
    number = None if found.is_ambiguous and "," in text else found.point or found.comma
    return from_text(number or text)


def _execute(
    arguments: list[str], folder: str | None, rows: IO[str], seconds: float, most_bytes: int
) -> tuple[str, float, Answer | None]:
    """Its output, its seconds, and if it did not end well, the answer for each row that it never reached."""
    start = time.perf_counter()
    try:
        process = subprocess.Popen(
            arguments,
            bufsize=0,
            cwd=folder,
            stdin=rows,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )
    except (OSError, ValueError) as error:
        not_on_path = isinstance(error, FileNotFoundError) and os.path.isfile(
            os.path.join(folder or "", arguments[0])
        )
        hint = "; write ./ before a program in this folder" if not_on_path else ""
        cause = error.strerror if isinstance(error, OSError) else error
        raise DomainError(f"{shown(arguments[0])} could not be run: {cause}{hint}") from None
    output, complaints = bytearray(), bytearray()
    readers = [
        threading.Thread(target=_keep_start, args=(process, output, most_bytes), daemon=True),
        threading.Thread(target=_keep_end, args=(process.stderr, complaints), daemon=True),
    ]
    fault = None
    try:
        for reader in readers:
            reader.start()
        if process.wait(seconds) != 0:
            fault = Outcome.CRASH, f"the program {ending(process.returncode)}"
    except subprocess.TimeoutExpired:
        fault = Outcome.TIMEOUT, f"the program was stopped after {seconds:g} s"
    finally:
        taken = time.perf_counter() - start
        end_process(process)
    for reader in readers:
        reader.join(5)  # a descendant that left the process group may hold the pipe for ever
    if len(output) > most_bytes:
        raise DomainError(f"{shown(arguments[0])} printed more than {most_bytes:,} bytes, and was stopped")
    complaint = bytes(complaints).decode(errors="replace").strip().rpartition("\n")[2][-300:]
    answer = fault and Answer(fault=fault[0], detail=f"{fault[1]}: {complaint}".removesuffix(": "))
    return bytes(output).decode("utf-8-sig", errors="replace"), taken, answer


def _keep_start(process: "subprocess.Popen[bytes]", kept: bytearray, most_bytes: int) -> None:
    assert process.stdout is not None
    with process.stdout as pipe:
        while chunk := pipe.read(1 << 16):
            kept += chunk
            if len(kept) > most_bytes:
                process.kill()
                return


def _keep_end(pipe: IO[bytes], kept: bytearray) -> None:
    with pipe:
        while chunk := pipe.read(1 << 16):
            kept[:] = (kept + chunk)[-_COMPLAINT_BYTES:]
