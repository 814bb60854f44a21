"""Ctrl-C, wherever it falls."""

import _thread
import logging
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_AGAIN_S = 1.5  # longer than a cancelled solve is given to leave


@contextmanager
def interruptible() -> Iterator[None]:
    """Pyomo and others log an interruption, swallow it, or turn it into an error of their own."""
    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_ours or threading.current_thread() is not threading.main_thread():
        yield
        return
    reminders: list[threading.Timer] = []

    def interrupt(*_: object) -> None:
        logging.disable()
        sys.unraisablehook = lambda _: None
        reminders.append(threading.Timer(_AGAIN_S, _thread.interrupt_main))
        reminders[-1].start()
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except Exception:
        if not reminders:
            raise
    finally:
        for reminder in reminders:
            reminder.cancel()
        signal.signal(signal.SIGINT, signal.SIG_IGN if reminders else signal.default_int_handler)
    if reminders:
        raise KeyboardInterrupt
