"""Windows' ways of ending a program, against a model of what Microsoft documents.

The pages are HandlerRoutine, SetConsoleCtrlHandler, WM_QUERYENDSESSION, WM_ENDSESSION and
GetDriveTypeW. Nothing here has run on Windows.
"""

import ctypes
import queue
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import PureWindowsPath
from types import SimpleNamespace

import pytest

import floatlab
from acquisition.host import stopping
from acquisition.host.drives import is_on_network
from acquisition.host.windows import delaying_the_end
from labio.errors import FloatlabError
from tests.acquisition.tampering import FOR_EVER, PATIENCE_S, watch_cells

CTRL_C, CTRL_CLOSE, CTRL_LOGOFF, CTRL_SHUTDOWN = 0, 2, 5, 6
WM_DESTROY, WM_CLOSE, WM_QUIT, WM_QUERYENDSESSION, WM_ENDSESSION = 0x02, 0x10, 0x12, 0x11, 0x16
WINDOW = 1 << 40


class Windows:
    """One console and at most one window. Its methods are the system's functions."""

    def __init__(self):
        self.handlers, self.classes, self.messages = [], {}, queue.Queue()
        self.procedure = self.thread = None

    def library(self, _name):
        def function(method):
            return lambda *arguments: method(*arguments)  # which can take `argtypes`

        names = (name for name in dir(self) if name[0].isupper())
        return SimpleNamespace(**{name: function(getattr(self, name)) for name in names})

    def SetConsoleCtrlHandler(self, handler, add):
        (self.handlers.append if add else self.handlers.remove)(handler)

    def GetModuleHandleW(self, _name):
        return 1

    def GetDriveTypeW(self, root):
        assert root.endswith("\\"), "a trailing backslash is required"
        return 3 if root == "C:\\" else 4

    def RegisterClassW(self, kind):
        self.classes[kind._obj.lpszClassName] = kind._obj.lpfnWndProc

    def UnregisterClassW(self, name, _module):
        del self.classes[name]

    def CreateWindowExW(self, _extended, name, _title, _style, _x, _y, _w, _h, parent, *_rest):
        assert parent is None, "only a top-level window hears of a shutdown"
        self.procedure, self.thread = self.classes[name], threading.get_ident()
        return WINDOW

    def DefWindowProcW(self, window, message, _wparam, _lparam):
        if message == WM_CLOSE:
            self.procedure(window, WM_DESTROY, 0, 0)
        return int(message == WM_QUERYENDSESSION)

    def PostMessageW(self, window, message, wparam, _lparam):
        self.messages.put((message, wparam, Future()))
        return window == WINDOW

    def PostQuitMessage(self, _code):
        self.PostMessageW(WINDOW, WM_QUIT, 0, 0)

    def GetMessageW(self, *_arguments):
        assert threading.get_ident() == self.thread
        self.current = self.messages.get()
        return int(self.current[0] != WM_QUIT)

    def DispatchMessageW(self, _message):
        message, wparam, answer = self.current
        answer.set_result(self.procedure(WINDOW, message, wparam, 0))

    def send(self, message, wparam=0):
        self.messages.put((message, wparam, answer := Future()))
        return answer.result(PATIENCE_S)

    def console(self, event):
        return any(handler(event) for handler in self.handlers[::-1])

    def end_session(self, *, called_off=False):
        assert self.send(WM_QUERYENDSESSION)
        self.send(WM_ENDSESSION, not called_off)


@pytest.fixture
def windows(monkeypatch):
    system = Windows()
    monkeypatch.setattr(ctypes, "WinDLL", system.library, raising=False)
    monkeypatch.setattr(stopping, "sys", SimpleNamespace(platform="win32"))
    return system


ENDINGS = {
    "closed console": lambda windows: windows.console(CTRL_CLOSE),
    "shutdown of a service": lambda windows: windows.console(CTRL_SHUTDOWN),
    "log-off or shutdown": lambda windows: windows.end_session(),
    "taskkill": lambda windows: windows.send(WM_CLOSE),
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_the_cell_is_open_and_recorded_before_windows_gets_its_answer(
    windows, make_plan, db, sql, until, monkeypatch, ending
):
    driven = watch_cells(monkeypatch)

    def end():
        until(lambda: driven and driven[0].held_s > 0)
        ENDINGS[ending](windows)
        return driven[0].is_open, sql("SELECT state FROM cells")  # the process may now be ended

    def require_stop_once_answered(_statuses):
        assert not seen.done(), f"Windows was answered while the test ran on: {seen.result()}"

    with ThreadPoolExecutor(1) as pool:
        seen = pool.submit(end)
        plan = make_plan({"simulator": {"speed": 1000}}, protocol=FOR_EVER)
        floatlab.run_plan(plan, db, on_progress=require_stop_once_answered)
        assert seen.result() == (True, [("interrupted",)])
    assert (windows.handlers, windows.classes) == ([], {})


def test_what_does_not_end_this_process_does_not_stop_it(windows):
    stop = threading.Event()
    with delaying_the_end(stop):
        assert not windows.console(CTRL_C)
        assert not windows.console(CTRL_LOGOFF)
        windows.end_session(called_off=True)
    assert not stop.is_set()


def test_no_test_starts_without_its_window(windows):
    windows.CreateWindowExW = lambda *_: None
    with pytest.raises(FloatlabError, match="hidden window"), delaying_the_end(threading.Event()):
        pass
    assert not windows.handlers


@pytest.mark.parametrize(
    ("file", "remote"),
    [(r"C:\lab\lab.db", False), (r"Z:\lab.db", True), (r"\\server\share\lab.db", True)],
)
def test_a_mapped_drive_and_a_share_are_on_the_network(windows, file, remote):
    assert is_on_network(PureWindowsPath(file), "win32") == remote
