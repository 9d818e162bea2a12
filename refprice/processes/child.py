"""The loop of a worker process."""

import inspect
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

from refprice.core.errors import RefpriceError
from refprice.processes.groups import kill_group

READY = b"refprice worker ready\n"
_GRACE_SECONDS = 5


def messages(pipe: IO[bytes]) -> Iterator[Any]:
    """The pickles in `pipe`, up to its end or to one that was cut short."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)


def serve() -> None:
    incoming, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # The work can neither read a request nor print among the replies.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()

    def send(is_final: bool, error: Exception | None, result: object) -> None:
        # A pickle inside a pickle, as a request is, so one that cannot be loaded spoils none after it.
        pickle.dump(pickle.dumps((is_final, error, result)), replies)
        replies.flush()

    with suppress(BrokenPipeError):
        replies.write(READY)
        send(True, None, None)
        while True:
            try:
                function, arguments, seconds = pickle.loads(requests.get())
                # The caller ends a stuck worker. The alarm is for one stuck in C after its caller has gone.
                _set_alarm(2 * seconds + _GRACE_SECONDS)
                result = function(*arguments)
                if inspect.isgenerator(result):
                    steps, result = result, None
                    for result in steps:
                        send(False, None, result)
                send(True, None, result)
            except RefpriceError as error:
                send(True, error, None)
            except Exception:
                send(True, RuntimeError(f"a fault in a worker process:\n{traceback.format_exc()}"), None)
            _set_alarm(0)
    os._exit(0)


def _listen(pipe: IO[bytes], requests: "queue.SimpleQueue[bytes]") -> None:
    """The pipe closes however the caller ends, and that ends the worker, even in the middle of a call."""
    for message in messages(pipe):
        requests.put(message)
    kill_group(os.getpid())
    os._exit(0)


def _set_alarm(seconds: float) -> None:
    if hasattr(signal, "alarm"):
        signal.alarm(int(min(seconds, 1e8)))
