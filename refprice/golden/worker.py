"""The loop of a worker process. `workers.py` starts it and holds the other ends of its pipes."""

import os
import pickle
import queue
import signal
import sys
import threading
import time
from typing import Any

READY = b"refprice worker ready\n"
BATCH_SECONDS = 0.25


def serve() -> None:
    """Answer each (task, items, limit) with the results of as many items as fit in BATCH_SECONDS."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing that a library prints can get among the replies
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    try:
        replies.write(READY)
        while True:
            replies.flush()
            task, items, limit = requests.get()
            # The parent ends a stuck worker. The alarm is for one that is stuck after its parent has gone.
            _set_alarm(2 * limit)
            results, end = [], time.monotonic() + BATCH_SECONDS
            for item in items:
                results.append(task(item))
                if time.monotonic() > end:
                    break
            _set_alarm(0)
            pickle.dump(results, replies)
    except BrokenPipeError:
        os._exit(0)


def _listen(requests: "queue.SimpleQueue[Any]") -> None:
    """The pipe closes however the parent ends, and that ends the worker, even in the middle of a row."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _set_alarm(seconds: float) -> None:
    if hasattr(signal, "alarm"):
        signal.alarm(int(min(seconds, 1e8)))
