"""`soil run`, `soil install` and wrong calls."""

import json
import os
import signal
import subprocess
from pathlib import Path

import nbformat
import pytest
from driver import GARDEN_MODEL, PATIENCE, wait_until

TAAL = """
program hedge { new Hedge().trim(7) }
class Hedge
  height: Integer := 50;
  trim(amount: Integer) { height := height.minus(amount); }
endclass
endprogram
"""


@pytest.fixture
def soil(binary):
    Path("garden.use").write_text("model Garden" + GARDEN_MODEL)

    def call(*arguments, **options):
        return subprocess.run([binary, *arguments], capture_output=True, text=True, timeout=PATIENCE, **options)

    return call


def script(*lines):
    Path("my script.soil").write_text("\n".join(lines))
    return "my script.soil"


def test_files_run_in_order_in_one_workspace(soil):
    done = soil("run", "garden.use", script("!create fern : Plant", "!set fern.height := 3", "?fern.height * 2"))
    assert (done.returncode, done.stderr) == (0, "")
    assert "6 : Integer" in done.stdout


def test_an_error_gives_1_and_does_not_stop_the_script(soil):
    done = soil("run", "garden.use", script("!create fern : Plnat", "?1 + 1"))
    assert done.returncode == 1
    assert "my script.soil:1" in done.stderr
    assert "`Plant`" in done.stderr
    assert "\x1b" not in done.stderr
    assert "2 : Integer" in done.stdout


@pytest.mark.parametrize(("height", "code"), [(1, 0), (-1, 1)])
def test_check_decides_the_exit_code(soil, height, code):
    files = ["garden.use", script("!create fern : Plant", f"!set fern.height := {height}")]
    assert soil("run", *files).returncode == 0
    done = soil("run", "--check", *files)
    assert done.returncode == code
    assert "upright" in done.stdout


def test_json_gives_a_record_for_each_command(soil):
    file = script("!create fern : Plant", "?fern", "?fern.colour", "!WriteLine('a \"b\"')", "check")
    done = soil("run", "--json", "garden.use", file)
    records = {record["line"]: record for record in map(json.loads, done.stdout.splitlines()) if record["file"] == file}
    assert done.returncode == 1
    assert [records[line]["status"] for line in range(1, 6)] == ["ok", "ok", "error", "ok", "ok"]
    assert (records[2]["value"], records[2]["type"]) == ("fern", "Plant")
    assert "colour" in records[3]["message"]
    assert records[4]["output"] == 'a "b"\n'
    assert (records[5]["structure"], records[5]["invariants"]) == (True, {"Plant::upright": False})


def test_searches_have_records(soil):
    Path("bed.properties").write_text("[tall]\nPlant_height = Set{7}\n[sunk]\nPlant_height = Set{-7}\n")
    Path("bed.use").write_text("model Bed class Plant attributes height : Integer constraints inv up: height > 0 end")
    file = script(
        "mv -validate bed.properties",
        "?Plant1.height",
        "mv -validate bed.properties sunk",
        "%find --count within Plant = 1, Integer = 0..2",
        "%prove Plant.allInstances->forAll(height > 1)",
        "%compare up with Plant.allInstances->forAll(height >= 0)",
        "%audit",
    )
    done = soil("run", "--json", "bed.use", file)
    found, height, none, count, proof, comparison, audit = list(map(json.loads, done.stdout.splitlines()))[1:]
    plant = {"name": "Plant1", "class": "Plant", "attributes": {"height": "7"}}
    assert (found["satisfiable"], found["section"], found["state"]) == (True, "tall", {"objects": [plant], "links": []})
    assert height["value"] == "7"
    assert (none["status"], none["satisfiable"], none["conflict"]) == ("ok", False, ["Plant::up"])
    assert (count["answer"], count["count"]) == ("counted", 2)
    assert (proof["status"], proof["answer"]) == ("error", "refuted")
    assert proof["state"]["objects"][0]["attributes"] == {"height": "1"}
    assert (comparison["answer"], comparison["only_first"]) == ("stronger", None)
    assert comparison["only_second"]["objects"][0]["attributes"] == {"height": "0"}
    assert (audit["answer"], audit["empty"], audit["implied"]) == ("consistent", {}, {})


def test_runs_have_records(soil):
    Path("stair.use").write_text(
        "model Stair class Cat attributes step : Integer init: 0"
        " operations hop() begin self.step := self.step + 1 end pre: step < 3 constraints inv low: step < 3 end"
    )
    file = script("!create tom : Cat", "%reach tom.step = 2", "%verify true", "%verify --depth 1", "%verify")
    done = soil("run", "--json", "stair.use", file)
    reached, held, cut, refuted = list(map(json.loads, done.stdout.splitlines()))[2:]
    assert (reached["answer"], reached["calls"]) == ("reached", ["tom.hop()"] * 2)
    assert (held["answer"], held["states"], held["final"], held["depth"]) == ("holds", 4, 1, 3)
    assert (cut["status"], cut["answer"], cut["states"]) == ("ok", "cut", 2)
    assert (refuted["status"], refuted["broken"], len(refuted["calls"])) == ("error", "Cat::low", 3)


@pytest.mark.parametrize(("last", "code"), [("%assert fern.height = 4", 0), ("%assert fern.height = 5", 1)])
def test_a_notebook_runs_its_code_cells(soil, last, code):
    sources = [GARDEN_MODEL, "fern := new Plant; fern.height := 4", "fern.height + 1", last]
    cells = [nbformat.v4.new_markdown_cell("This is not SOIL."), *map(nbformat.v4.new_code_cell, sources)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), "lesson.ipynb")
    done = soil("run", "lesson.ipynb")
    assert done.returncode == code
    assert "5 : Integer" in done.stdout


def test_a_broken_notebook_is_named(soil):
    Path("lesson.ipynb").write_text('{"cells": [')
    done = soil("run", "lesson.ipynb")
    assert done.returncode == 1
    assert "lesson.ipynb" in done.stderr


def test_a_taal_program_prints_its_final_heap(soil):
    Path("hedge.taal").write_text(TAAL)
    done = soil("run", "hedge.taal")
    assert done.returncode == 0
    assert "height = 43" in done.stdout


def test_a_script_reads_standard_input(soil):
    assert "42 : Integer" in soil("run", script("!n := ReadInteger()", "?n * 2"), input="21\n").stdout


def test_control_c_ends_a_run(binary):
    file = script("!x := 1", "%save started", "!while true do x := 2 end", "?6 * 7")
    with subprocess.Popen([binary, "run", file], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
        try:
            wait_until(Path("started.soil").exists)
            run.send_signal(signal.SIGINT)
            printed, _ = run.communicate(timeout=PATIENCE)
        finally:
            run.kill()
    assert run.returncode == 1
    assert "42" not in printed


def test_a_closed_pipe_is_no_crash(binary):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([binary, "run", script("?1")], stdout=writing, stderr=subprocess.PIPE, timeout=PATIENCE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (1, b"")


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["run"], "FILES"),
        (["run", "--fast", "garden.use"], "--fast"),
        (["run", "garden.use", "absent.soil"], "absent.soil"),
        (["rnu"], "rnu"),
        (["install", "--sys-prefix", "--prefix", "here"], "--prefix"),
    ],
)
def test_a_wrong_call_gives_2(soil, arguments, named):
    done = soil(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert named in done.stderr


def test_a_bad_connection_file_is_named(soil):
    done = soil("kernel", "garden.use")
    assert done.returncode == 1
    assert "connection file garden.use" in done.stderr


def test_sys_prefix_means_the_active_environment(soil, binary, tmp_path, monkeypatch):
    monkeypatch.setenv("VIRTUAL_ENV", str(tmp_path))
    spec = tmp_path / "share/jupyter/kernels/soil/kernel.json"
    assert soil("install", "--sys-prefix").returncode == 0
    assert Path(json.loads(spec.read_text())["argv"][0]) == binary.resolve()
    assert soil("uninstall", "--sys-prefix").returncode == 0
    assert not spec.exists()


def test_sys_prefix_without_an_environment_says_what_to_do(soil):
    done = soil("install", "--sys-prefix", env={})
    assert done.returncode == 1
    assert "--prefix" in done.stderr


def notebook(path, *cells):
    Path(path).parent.mkdir(exist_ok=True)
    code = [nbformat.v4.new_code_cell(source, metadata={"tags": tags}) for source, *tags in cells]
    nbformat.write(nbformat.v4.new_notebook(cells=code), path)
    return path


def test_a_notebook_runs_in_its_folder_and_follows_its_tags(soil):
    cells = [["n := 1"], ["n := 2\n%assert false", "raises-exception"], ["n := 3", "skip-execution"], ["write n.soil"]]
    done = soil("run", "--json", notebook("course/LESSON.IPYNB", *cells))
    records = [(record["line"], record["status"]) for record in map(json.loads, done.stdout.splitlines())]
    assert (done.returncode, records) == (0, [(1, "ok"), (2, "error"), (4, "ok")])
    assert Path("course/n.soil").read_text().startswith("!n := 1\n")


def test_a_script_with_an_error_fails_its_cell_whole(soil):
    name = script("!n := 2", "!n := nothing")
    done = soil("run", notebook("a.ipynb", ["n := 1"], [f"open {name}"], ["n"]))
    assert (done.returncode, done.stdout, done.stderr.count("error:")) == (1, "1 : Integer\n", 1)


def test_a_path_may_start_at_home(soil, tmp_path):
    (tmp_path / "home").mkdir()
    lines = script("%save ~/kept -- at home", "%reset all", "open ~/kept.use", ":Plant.allInstances")
    done = soil("run", "garden.use", lines, env={**os.environ, "HOME": str(tmp_path / "home")})
    assert done.stdout.endswith("Set(Plant)\n") and (tmp_path / "home" / "kept.soil").exists()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
@pytest.mark.parametrize("options", [[], ["--json"]])
def test_output_that_cannot_be_written_fails_the_run(binary, options):
    with Path("/dev/full").open("w") as full:
        command = [binary, "run", *options, script("?1 + 1")]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, timeout=PATIENCE)
    assert done.returncode == 1 and "cannot write the output" in done.stderr
