"""The local socket obeys its own user, and anything amiss leaves the stop to ROS."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from tspf_core.fleet.stop_socket import StopSocket, ask_to_stop

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's sockets")


@pytest.fixture
def listener(monkeypatch):
    domain = 1000 + os.getpid()  # that of no fleet
    monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
    with closing(StopSocket(domain)) as listener:
        yield listener


def test_a_stop_is_heard_and_its_warning_comes_back(listener):
    with ThreadPoolExecutor() as pool:
        asked = pool.submit(ask_to_stop, 60)
        while not asked.done():
            for sender in listener.requests():
                listener.answer(sender, "not on the disk")
    assert asked.result() == "not on the disk"


def test_an_executive_that_hangs_or_is_gone_gives_no_answer(listener):
    assert ask_to_stop(0.01) is None
    [sender] = listener.requests()
    listener.answer(sender, "")  # to one that has left
    listener.close()
    assert ask_to_stop(60) is None


def test_another_user_is_not_obeyed(listener, monkeypatch):
    user = os.getuid()
    if user == 0:
        os.setresuid(54321, -1, -1)  # the real id is the one that a message carries
    try:
        ask_to_stop(0.01)
    finally:
        os.setresuid(user, -1, -1)
    monkeypatch.setattr(os, "getuid", lambda: user + 1)
    assert not list(listener.requests())
