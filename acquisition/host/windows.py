"""The ways in which Windows ends a program without a signal. This has not run on Windows.

A closed console calls a handler. A log-off or shutdown sends messages to top-level windows instead,
once a process has loaded user32.dll, as Python does. Either way the process may be ended as soon as
it answers, and is ended after about 5 s if it does not.
"""

import ctypes
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from ctypes import POINTER, byref, c_int, c_size_t, c_ssize_t
from ctypes.wintypes import BOOL, DWORD, HANDLE, LPCWSTR, LPVOID, MSG, UINT
from typing import Any

from labio.errors import FloatlabError

# Not CTRL_LOGOFF_EVENT: only a service gets that, and for anyone's log-off.
_CTRL_CLOSE_EVENT, _CTRL_SHUTDOWN_EVENT = 2, 6
_WM_DESTROY, _WM_CLOSE, _WM_ENDSESSION = 0x02, 0x10, 0x16

_callback = getattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE)
_HandlerRoutine = _callback(BOOL, DWORD)
_MESSAGE = (HANDLE, UINT, c_size_t, c_ssize_t)
_WindowProcedure = _callback(c_ssize_t, *_MESSAGE)


class _WindowClass(ctypes.Structure):
    _fields_ = (
        ("style", UINT),
        ("lpfnWndProc", _WindowProcedure),
        ("cbClsExtra", c_int),
        ("cbWndExtra", c_int),
        ("hInstance", HANDLE),
        ("hIcon", HANDLE),
        ("hCursor", HANDLE),
        ("hbrBackground", HANDLE),
        ("lpszMenuName", LPCWSTR),
        ("lpszClassName", LPCWSTR),
    )


# Without these, ctypes would cut 64-bit handles down to C ints.
_SIGNATURES: dict[str, dict[str, tuple[Any, ...]]] = {
    "kernel32": {
        "SetConsoleCtrlHandler": (BOOL, _HandlerRoutine, BOOL),
        "GetModuleHandleW": (HANDLE, LPCWSTR),
        "GetDriveTypeW": (UINT, LPCWSTR),
    },
    "user32": {
        "RegisterClassW": (ctypes.c_ushort, POINTER(_WindowClass)),
        "UnregisterClassW": (BOOL, LPCWSTR, HANDLE),
        "CreateWindowExW": (
            *(HANDLE, DWORD, LPCWSTR, LPCWSTR, DWORD),
            *(c_int, c_int, c_int, c_int, HANDLE, HANDLE, HANDLE, LPVOID),
        ),
        "DefWindowProcW": (c_ssize_t, *_MESSAGE),
        "PostMessageW": (BOOL, *_MESSAGE),
        "GetMessageW": (BOOL, POINTER(MSG), HANDLE, UINT, UINT),
        "DispatchMessageW": (c_ssize_t, POINTER(MSG)),
        "PostQuitMessage": (None, c_int),
    },
}


def system_library(name: str) -> Any:
    """Load kernel32 or user32, with the signatures of the functions that we call."""
    library = vars(ctypes)["WinDLL"](name)
    for function, (result, *arguments) in _SIGNATURES[name].items():
        getattr(library, function).restype = result
        getattr(library, function).argtypes = arguments
    return library


@contextmanager
def delaying_the_end(stop: threading.Event) -> Iterator[None]:
    """When Windows is about to end the process, set `stop`, and answer only after the block."""
    over = threading.Event()

    def hold_back() -> None:
        if not over.is_set():
            stop.set()
            over.wait()

    with _console_handler(hold_back), _hidden_window(hold_back):
        try:
            yield
        finally:
            over.set()


@contextmanager
def _console_handler(hold_back: Callable[[], None]) -> Iterator[None]:
    def handle(event: int) -> bool:
        ending = event in (_CTRL_CLOSE_EVENT, _CTRL_SHUTDOWN_EVENT)
        if ending:
            hold_back()
        return ending  # Ctrl-C and Ctrl-Break go on to Python's signal handlers

    kernel32, handler = system_library("kernel32"), _HandlerRoutine(handle)
    kernel32.SetConsoleCtrlHandler(handler, True)
    try:
        yield
    finally:
        kernel32.SetConsoleCtrlHandler(handler, False)


@contextmanager
def _hidden_window(hold_back: Callable[[], None]) -> Iterator[None]:
    user32, made = system_library("user32"), Future[int]()

    def receive(window: int, message: int, wparam: int, lparam: int) -> int:
        # WM_ENDSESSION has a false wparam if the shutdown was called off. taskkill sends WM_CLOSE.
        if message == _WM_CLOSE or (message == _WM_ENDSESSION and wparam):
            hold_back()
        elif message == _WM_DESTROY:
            user32.PostQuitMessage(0)
        return int(user32.DefWindowProcW(window, message, wparam, lparam))

    thread = threading.Thread(
        target=_pump, args=(user32, receive, made), name="window", daemon=True
    )
    thread.start()
    window = made.result()
    try:
        yield
    finally:
        if user32.PostMessageW(window, _WM_CLOSE, 0, 0):
            thread.join()


def _pump(user32: Any, receive: Callable[[int, int, int, int], int], made: "Future[int]") -> None:
    """Make the window and deliver its messages, which only the thread that made it can do."""
    name = f"floatlab {threading.get_ident()}"
    try:
        module = system_library("kernel32").GetModuleHandleW(None)
        kind = _WindowClass(
            lpfnWndProc=_WindowProcedure(receive), hInstance=module, lpszClassName=name
        )
        user32.RegisterClassW(byref(kind))
        # No parent: a message-only window gets no broadcasts. No style: it is never shown.
        window = user32.CreateWindowExW(0, name, name, 0, 0, 0, 0, 0, None, None, module, None)
        if not window:
            raise FloatlabError("Windows refused the hidden window that would notice a shutdown.")
    except Exception as error:
        made.set_exception(error)
        return
    made.set_result(window)
    message = MSG()
    while user32.GetMessageW(byref(message), None, 0, 0) > 0:
        user32.DispatchMessageW(byref(message))
    user32.UnregisterClassW(name, module)
