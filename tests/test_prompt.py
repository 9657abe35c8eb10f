"""The terminal prompt, through a pipe and on a terminal."""

import os
import subprocess
from pathlib import Path

import pexpect
import pytest
from driver import GARDEN_MODEL, PATIENCE

UP = "\x1b[A"


def test_a_pipe_gets_answers_and_no_banner(binary):
    Path("garden.use").write_text("model Garden" + GARDEN_MODEL)
    typed = (
        "fern := new Plant\nfor i in Sequence{1..3} do\nfern.height := i\nend\nfern.hieght\nfern.height\nexit\n6 * 7\n"
    )
    done = subprocess.run([binary, "garden.use"], input=typed, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 0
    assert done.stdout.splitlines()[-1] == "3 : Integer"
    assert "%help" not in done.stdout
    assert "`height`" in done.stderr


@pytest.fixture
def open_prompt(binary, tmp_path):
    opened = []

    def spawn():
        environment = os.environ | {"HOME": str(tmp_path), "TERM": "xterm"}
        opened.append(prompt := pexpect.spawn(str(binary), env=environment, encoding="utf-8", timeout=PATIENCE))
        prompt.expect_exact("soil> ")
        return prompt

    yield spawn
    for prompt in opened:
        prompt.close(force=True)


def enter(prompt, keys, answer):
    prompt.send(keys + "\r")
    prompt.expect_exact(answer)
    prompt.expect_exact("soil> ")


def test_an_unfinished_line_is_continued(open_prompt):
    prompt = open_prompt()
    prompt.send("Set{1, 2,\r")
    prompt.expect_exact("...> ")
    enter(prompt, "3}->sum()", "6 : Integer")


def test_tab_completes(open_prompt):
    prompt = open_prompt()
    enter(prompt, "größe := 20; größe + 1", "21 : Integer")
    enter(prompt, "grö\t + 2", "22 : Integer")


def test_control_c_stops_the_cell_and_keeps_the_state(open_prompt):
    prompt = open_prompt()
    enter(prompt, "n := 5; n", "5 : Integer")
    prompt.send("WriteLine('under' + 'way'); while true do n := 6 end\r")
    prompt.expect_exact("underway")
    prompt.sendintr()
    prompt.expect_exact("interrupted")
    prompt.expect_exact("soil> ")
    enter(prompt, "n", "5 : Integer")


def test_history_outlives_the_session(open_prompt):
    first = open_prompt()
    enter(first, "6 * 7", "42 : Integer")
    first.sendeof()
    first.expect(pexpect.EOF)
    assert first.wait() == 0
    enter(open_prompt(), UP, "42 : Integer")
