"""A graph's processes. They are forked where that is safe, which spares each a second of importing."""

import ctypes
import gc
import logging
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from multiprocessing.process import BaseProcess
from pathlib import Path

import cv2
from setproctitle import setproctitle

TIME_TO_STOP = 15.0
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
PR_SET_PDEATHSIG = 1


def start_module(module: str, arguments: list[str], folder: Path) -> BaseProcess:
    """As ``python -m`` would, in that folder."""
    # Here, what the nodes have in common is imported once.
    import_module(module)
    return _start(partial(_run_module, module, arguments, folder))


def start_program(command: list[str], environment: dict[str, str]) -> BaseProcess:
    return _start(partial(os.execve, command[0], command, environment))


def stop(process: BaseProcess) -> None:
    process.terminate()
    process.join(TIME_TO_STOP)
    if process.is_alive():
        process.kill()
        process.join()


def _start(work: Callable[[], None]) -> BaseProcess:
    # A child would have OpenCV's pool, but none of its threads.
    threads = cv2.getNumThreads()
    cv2.setNumThreads(1)
    # The child's collector then leaves what it inherits alone, and does not copy those pages.
    gc.freeze()
    forks = sys.platform == "linux"
    context = multiprocessing.get_context("fork") if forks else multiprocessing.get_context("spawn")
    process = context.Process(target=_live, args=(work, threads))
    # Until the child has dropped this process's handlers, they would swallow a signal.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        process.start()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        cv2.setNumThreads(threads)
    return process


def _live(work: Callable[[], None], threads: int) -> None:
    """In a session of its own, so that Ctrl-C comes to the parent and the nodes are stopped in order."""
    os.setsid()
    if sys.platform == "linux":
        # Even if the parent is killed, no camera is left running.
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, int(signal.SIGTERM))
    for number in STOP_SIGNALS:
        # A Ctrl-C that came before the new session is the parent's. To ignore a signal discards it.
        if number == signal.SIGINT:
            signal.signal(number, signal.SIG_IGN)
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
    cv2.setNumThreads(threads)
    work()


def _run_module(module: str, arguments: list[str], folder: Path) -> None:
    sys.argv = [module, *arguments]
    setproctitle(" ".join(["python", "-m", *sys.argv]))
    os.chdir(folder)
    logging.root.handlers.clear()
    sys.exit(import_module(module).main())
