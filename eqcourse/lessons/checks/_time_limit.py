"""Stopping a function that never returns, on any operating system, and with the kernel intact.

A watchdog thread raises an exception inside the function, as Ctrl-C would. The function runs at
full speed until then. A single call into compiled code is stopped only when it comes back.

Python in a browser has no threads. There each turn of a student's loop looks at the clock.
"""

import ctypes
import sys
import threading
import time
from collections.abc import Callable
from types import CodeType
from typing import Any, TypeVar

T = TypeVar("T")

_POLL_S = 0.2
# The limit is on processor time, so that a busy machine fails nobody. A function that only
# sleeps uses none, and is stopped after this many times as long by the clock on the wall.
_WALL_FACTOR = 10
_BROWSER_FACTOR = 2  # a browser runs Python at about half the speed
# It has only the clock on the wall. One turn of a loop counts for no more than this, so that a
# download, a slow import or a tab that was put to sleep fails nobody.
_LONGEST_TURN_S = 0.5
_IN_BROWSER = sys.platform == "emscripten"
_LIBRARIES = "/lib/python", "<frozen "  # how the names of a browser's installed files begin


class TookTooLong(BaseException):
    """Raised inside an overdue function. A student's ``except Exception`` does not catch it."""


def _now() -> tuple[float, ...]:
    if _IN_BROWSER:
        return (_looped_s / _BROWSER_FACTOR,)
    return time.process_time(), time.monotonic() / _WALL_FACTOR


class _Call:
    def __init__(self, seconds: float) -> None:
        self.seconds, self.began, self.thread = seconds, _now(), threading.get_ident()

    def share_used(self) -> float:
        return max(now - then for now, then in zip(_now(), self.began, strict=True)) / self.seconds


_calls: set[_Call] = set()
_lock = threading.Lock()
_watchdog: threading.Thread | None = None
_looped_s = _last_turn = 0.0


def within(seconds: float, function: Callable[[], T]) -> T:
    """What `function` returns, or a `TimeoutError` once it has run for `seconds`.

    Where such calls are nested, the innermost that has used half its time takes the blame.
    """
    global _watchdog
    if not _IN_BROWSER and (_watchdog is None or not _watchdog.is_alive()):
        _watchdog = threading.Thread(target=_watch, daemon=True)
        _watchdog.start()
    call = _Call(seconds)
    try:
        try:
            with _lock:
                _calls.add(call)
            return function()
        finally:
            with _lock:
                _calls.discard(call)
    except TookTooLong:
        with _lock:
            _calls.discard(call)  # the exception may have landed in the `finally` above
            if call.share_used() < 0.5:
                raise
            for outer in _calls:
                outer.began = _now()
        raise TimeoutError(f"still running after {seconds:g} s") from None


def _watch() -> None:
    while True:
        time.sleep(_POLL_S)
        with _lock:
            for thread in {call.thread for call in _calls if call.share_used() > 1}:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(thread), ctypes.py_object(TookTooLong)
                )


def _on_jump(code: CodeType, *_: int) -> Any:
    global _looped_s, _last_turn
    if code.co_filename.startswith(_LIBRARIES):
        return _monitoring.DISABLE  # so that a library's loops keep their speed
    if _calls and (turn := time.monotonic() - _last_turn) > _POLL_S:
        _last_turn += turn
        _looped_s += min(turn, _LONGEST_TURN_S)
        if any(call.share_used() > 1 for call in _calls):
            raise TookTooLong
    return None


if _IN_BROWSER:
    _monitoring: Any = vars(sys)["monitoring"]  # new in Python 3.12
    _TOOL = 4  # one of the two numbers that Python leaves free
    _monitoring.use_tool_id(_TOOL, __name__)
    _monitoring.register_callback(_TOOL, _monitoring.events.JUMP, _on_jump)
    _monitoring.set_events(_TOOL, _monitoring.events.JUMP)
