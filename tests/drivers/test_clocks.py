import threading
import time

from drivers.clocks import MonotonicClock, ScaledClock, VirtualClock


def test_virtual_time_moves_only_by_sleeping():
    clock = VirtualClock()
    clock.sleep(1e9)
    clock.sleep(-5)
    assert clock.now_s() == 1e9


def test_scaled_time_waits_for_the_wall_and_ignores_hiccups():
    started = time.perf_counter()
    clock = ScaledClock(1000)
    clock.sleep(30)
    assert time.perf_counter() - started >= 0.029
    time.sleep(0.01)
    assert clock.now_s() == 30


def test_a_stop_cuts_every_sleep_short():
    stop = threading.Event()
    stop.set()
    for clock in (MonotonicClock(), ScaledClock(2), VirtualClock()):
        clock.sleep(1e6, stop)
        assert clock.now_s() < 1e3
