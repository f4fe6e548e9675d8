"""The program that a worker process runs. Pickles come in and go out on its standard streams.

In: a `Job`. Out: any number of `Progress`, then a `Result` or a `JpegoptError`. After reporting
that it is about to compile, the worker waits for one more message before it goes on.
"""

import os
import pickle
import signal
import sys
import threading
from queue import SimpleQueue
from typing import IO, Any

from jpegopt.batch.jobs import run_job
from jpegopt.errors import JpegoptError
from jpegopt.progress import Monitor, Progress


def send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def serve() -> None:
    # Ctrl-C reaches every process on the terminal, but only the parent decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Take both pipes out of the way of libraries that print or look at standard input.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (sys.stdin, sys.stdout):
        os.dup2(nowhere, stream.fileno())
    inbox: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()

    def report(progress: Progress) -> None:
        send(replies, progress)
        if progress.is_compiling:
            inbox.get()

    while True:
        try:
            send(replies, run_job(inbox.get(), Monitor(report)))
        except JpegoptError as error:
            send(replies, error)


def _listen(requests: IO[bytes], inbox: SimpleQueue[Any]) -> None:
    """However the parent ends, its pipe closes, and this ends the worker even in mid-job."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve()
