"""Front ends that misbehave, vanish or send a great deal."""

import json

import pytest
import zmq
from driver import PATIENCE, Response
from jupyter_client.session import DELIM, Session

HARM = {"code": "destroy fern; season := 0"}


def signed(session, *parts):
    return [DELIM, session.sign(parts), *parts]


def header(session):
    return session.pack(session.msg_header("execute_request"))


BAD_MESSAGES = {
    "one empty frame": lambda _: [b""],
    "no delimiter": lambda _: [b"\xff\xfe", b"{}", b"{}"],
    "nothing after the delimiter": lambda _: [DELIM],
    "too few frames": lambda session: signed(session, header(session), b"{}"),
    "a header that is not JSON": lambda session: signed(session, b"{\xff", b"{}", b"{}", json.dumps(HARM).encode()),
    "a header without a type": lambda session: signed(session, b"{}", b"{}", b"{}", json.dumps(HARM).encode()),
    "content that is not JSON": lambda session: signed(session, header(session), b"{}", b"{}", b"{code"),
    "content nested deeply": lambda session: signed(session, header(session), b"{}", b"{}", b"[" * 100_000),
    "no signature": lambda session: Session(key=b"").serialize(session.msg("execute_request", HARM)),
    "another key": lambda session: Session(key=b"other").serialize(session.msg("execute_request", HARM)),
}


@pytest.mark.parametrize("frames", BAD_MESSAGES.values(), ids=BAD_MESSAGES)
def test_a_bad_message_has_no_effect(garden, frames):
    for channel in (garden.client.stdin_channel, garden.client.control_channel, garden.client.shell_channel):
        channel.socket.send_multipart(frames(garden.client.session))
    assert garden.response(garden.send("kernel_info_request", {}, "control"), "control").status == "ok"
    garden.assert_garden_is_intact()


@pytest.mark.parametrize("channel", ["shell", "control"])
def test_an_unknown_request_gets_an_error_and_an_idle_status(garden, channel):
    reply = garden.response(garden.send("weather_request", {}, channel), channel).reply
    assert reply["status"] == "error"
    assert "weather_request" in reply["evalue"]
    garden.assert_garden_is_intact()


@pytest.mark.parametrize("content", [{}, {"code": 7}, {"code": "1", "silent": "very"}])
def test_a_request_with_wrong_fields_gets_an_error(garden, content):
    assert garden.response(garden.send("execute_request", content)).reply["ename"] == "BadRequest"
    garden.assert_garden_is_intact()


def test_optional_fields_may_be_left_out(kernel):
    assert kernel.response(kernel.send("execute_request", {"code": "1 + 1"})).result == "2 : Integer"


def test_a_stalled_client_holds_up_nobody(kernel):
    with zmq.Context() as context, context.socket(zmq.SUB) as stalled:
        stalled.linger, stalled.rcvhwm, stalled.rcvbuf = 0, 1, 4096
        stalled.subscribe(b"")
        stalled.connect(f"tcp://{kernel.manager.ip}:{kernel.manager.iopub_port}")
        while not stalled.poll(100):
            kernel.run("1")
        kernel.run("line := 'x'; for i in Sequence{1..19} do line := line + line end")
        # Together this is more than the system's socket buffers hold.
        for _ in range(80):
            assert len(kernel.execute("Write(line)").stream("stdout")) == 2**19


def test_a_client_that_left_during_a_cell_can_come_back(garden):
    garden.begin("for i in Sequence{1..2000000} do season := i end; WriteLine('done')")
    garden.client.stop_channels()
    garden.client = garden.manager.client()
    garden.client.start_channels(hb=False)
    garden.client.wait_for_ready(timeout=PATIENCE)
    assert garden.run("season + fern.height") == "2000030 : Integer"


def test_two_clients_share_the_state_and_see_each_other(garden):
    other = garden.connect()
    try:
        request = other.execute("fern.grow(1); fern.height")
        assert Response({}, garden.published(request)).result == "31 : Integer"
    finally:
        other.stop_channels()
    assert garden.run("fern.height") == "31 : Integer"


def test_ten_thousand_queued_cells_run_in_order(kernel):
    kernel.run("n := 0")
    requests = [kernel.client.execute("n := n + 1; n") for _ in range(10_000)]
    for count, request in enumerate(requests, 1):
        assert kernel.response(request).result == f"{count} : Integer"
