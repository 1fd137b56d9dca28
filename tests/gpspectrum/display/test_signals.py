import threading

import pytest

from gpspectrum.display.signals import console_handler

CTRL_C_EVENT, CTRL_CLOSE_EVENT = 0, 2


def test_closing_a_windows_console_stops_the_run_and_waits_for_its_end():
    stopped, ended = threading.Event(), threading.Event()
    closing = threading.Thread(target=console_handler(stopped.set, ended), args=[CTRL_CLOSE_EVENT])
    closing.start()
    assert stopped.wait(60)
    closing.join(0.1)
    assert closing.is_alive()
    ended.set()
    closing.join()


def test_ctrl_c_is_left_to_the_signal_handler():
    assert not console_handler(pytest.fail, threading.Event())(CTRL_C_EVENT)
