"""Interrupts, signs of life while busy, and the ways a kernel ends."""

import subprocess
import sys

import psutil
import pytest
import zmq
from driver import ENDLESS, PATIENCE, Kernel, wait_until

LONG_CELLS = {
    "loop": f"fern.grow(1); {ENDLESS}",
    "query": "destroy fern; Sequence{1..1000000}->forAll(a, b, c | a + b + c > 0)",
    "animation": f"%%animate\nfern.grow(1); {ENDLESS}",
}


@pytest.mark.parametrize("mode", ["message", "signal"])
@pytest.mark.parametrize("code", LONG_CELLS.values(), ids=LONG_CELLS)
def test_an_interrupt_keeps_the_state(mode, code):
    with Kernel(interrupt_mode=mode) as kernel:
        kernel.plant_garden()
        request = kernel.begin(code)
        # The note of progress shows that the cell is well under way.
        kernel.next_for(request, "iopub")
        kernel.manager.interrupt_kernel()
        assert kernel.response(request).reply["ename"] == "Interrupted"
        kernel.assert_garden_is_intact()


def test_an_interrupt_ends_the_wait_for_input(garden):
    request = garden.client.execute("season := 2; line := ReadLine()", allow_stdin=True)
    garden.next_for(request, "stdin")
    garden.manager.interrupt_kernel()
    assert garden.response(request).reply["ename"] == "Interrupted"
    garden.assert_garden_is_intact()


def test_an_interrupt_while_idle_does_not_hit_the_next_cell(garden):
    assert garden.response(garden.send("interrupt_request", {}, "control"), "control").status == "ok"
    assert garden.run("Sequence{1..100000}->collect(i | i.mod(2))->sum()") == "50000 : Integer"


def test_heartbeat_and_control_answer_while_busy(garden):
    garden.begin(ENDLESS)
    with zmq.Context() as context, context.socket(zmq.REQ) as heart:
        heart.linger = 0
        heart.connect(f"tcp://{garden.manager.ip}:{garden.manager.hb_port}")
        heart.send(b"anyone home?")
        assert heart.poll(PATIENCE * 1000)
        assert heart.recv() == b"anyone home?"
    info = garden.response(garden.send("kernel_info_request", {}, "control"), "control").reply
    assert info["language_info"]["name"] == "soil"
    assert not garden.client.shell_channel.msg_ready()


@pytest.mark.parametrize("busy", [False, True], ids=["idle", "busy"])
@pytest.mark.parametrize("restart", [False, True], ids=["for good", "to restart"])
def test_shutdown_is_answered_and_the_process_ends(garden, busy, restart):
    if busy:
        garden.begin(ENDLESS)
    request = garden.client.shutdown(restart=restart)
    assert garden.next_for(request, "control")["content"] == {"status": "ok", "restart": restart}
    assert garden.manager.provisioner.process.wait(PATIENCE) == 0


def test_a_restart_gives_an_empty_workspace(garden):
    garden.manager.restart_kernel()
    garden.client.wait_for_ready(timeout=PATIENCE)
    response = garden.execute("fern")
    assert (response.status, response.reply["execution_count"]) == ("error", 1)
    garden.plant_garden()
    garden.assert_garden_is_intact()


SERVER = """
import sys
from jupyter_client.manager import start_new_kernel
manager, client = start_new_kernel(kernel_name="soil", startup_timeout=180)
client.execute(sys.argv[1])
while client.get_iopub_msg()["msg_type"] != "execute_input":
    pass
print(manager.provisioner.pid, flush=True)
sys.stdin.read()
"""


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("code", ["1", f"season := 1; {ENDLESS}"], ids=["idle", "busy"])
def test_the_kernel_ends_when_its_server_dies(code):
    with subprocess.Popen(
        [sys.executable, "-c", SERVER, code], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as server:
        orphan = psutil.Process(int(server.stdout.readline()))
        assert not has_ended(orphan)
        server.kill()
    try:
        wait_until(lambda: has_ended(orphan))
    finally:
        if not has_ended(orphan):
            orphan.kill()
