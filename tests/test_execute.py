"""Running cells: results, streams, pictures, errors, input and the options of execute_request."""

import base64
from xml.etree import ElementTree

from driver import GARDEN_MODEL


def test_a_cell_is_announced_answered_and_counted(kernel):
    for count in (1, 2):
        response = kernel.execute("6 * 7")
        kinds = [message["msg_type"] for message in response.published]
        assert kinds == ["status", "execute_input", "execute_result", "status"]
        assert response.result == "42 : Integer"
        assert response.reply["execution_count"] == response.contents("execute_result")[0]["execution_count"] == count


def test_printing_goes_to_stdout_and_a_warning_to_stderr(garden):
    response = garden.execute("WriteLine('Grüße 🌱'); insert (north, fern) into Grows")
    assert response.status == "ok"
    assert response.stream("stdout") == "Grüße 🌱\n"
    assert "Grows" in response.stream("stderr")


def test_a_picture_comes_as_svg_png_and_text(kernel):
    [picture] = [content["data"] for content in kernel.execute(GARDEN_MODEL).contents("display_data")]
    assert "Plant" in "".join(ElementTree.fromstring(picture["image/svg+xml"]).itertext())
    assert base64.b64decode(picture["image/png"]).startswith(b"\x89PNG")
    assert "Plant" in picture["text/plain"]


def test_an_error_is_published_and_replied(garden):
    response = garden.execute("fern.hieght")
    assert response.status == "error"
    assert response.contents("error")[0]["traceback"] == response.reply["traceback"]
    assert "^^^^^^" in response.error
    assert "`height`" in response.error


def test_a_failed_cell_changes_nothing(garden):
    assert garden.execute("fern.grow(5); p := new Plant; season := 9223372036854775807 + season").status == "error"
    garden.assert_garden_is_intact()


def test_a_silent_cell_runs_unseen_and_uncounted(kernel):
    response = kernel.execute("x := 5; WriteLine('hidden'); x", silent=True)
    assert [message["msg_type"] for message in response.published] == ["status", "status"]
    after = kernel.execute("x")
    assert (after.result, after.reply["execution_count"]) == ("5 : Integer", 1)


def queue_behind_a_failure(kernel, **options):
    """The first cell waits for input, so the others are surely queued when it fails."""
    failing = kernel.client.execute("line := ReadLine(); 9223372036854775807 + 1", allow_stdin=True, **options)
    queued = [kernel.client.execute("season := season + 1") for _ in range(3)]
    kernel.next_for(failing, "stdin")
    kernel.client.input("go")
    return [kernel.response(request).status for request in [failing, *queued]]


def test_an_error_aborts_the_queued_cells(garden):
    assert queue_behind_a_failure(garden) == ["error", "aborted", "aborted", "aborted"]
    garden.assert_garden_is_intact()


def test_without_stop_on_error_the_queued_cells_run(garden):
    assert queue_behind_a_failure(garden, stop_on_error=False) == ["error", "ok", "ok", "ok"]
    assert garden.run("season") == "4 : Integer"


def test_user_expressions_see_the_cell_and_fail_one_by_one(garden):
    asked = {"good": "fern.height", "bad": "fern.colour", "statement": "destroy fern"}
    values = garden.execute("fern.grow(2)", user_expressions=asked).reply["user_expressions"]
    assert values["good"]["data"]["text/plain"] == "32 : Integer"
    assert "colour" in values["bad"]["evalue"]
    assert values["statement"]["status"] == "error"
    assert garden.run("fern.height") == "32 : Integer"


def test_reading_asks_the_front_end(kernel):
    request = kernel.client.execute("who := ReadLine(); n := ReadInteger(); who + (n + 1).toString()", allow_stdin=True)
    for line in ("Zoë ", "41"):
        assert kernel.next_for(request, "stdin")["msg_type"] == "input_request"
        kernel.client.input(line)
    assert kernel.response(request).result == "'Zoë 42' : String"


def test_reading_fails_where_the_front_end_takes_no_input(garden):
    response = garden.execute("season := 2; line := ReadLine()", allow_stdin=False)
    assert response.status == "error"
    assert "input" in response.error
    garden.assert_garden_is_intact()


def test_pictures_have_alternative_text(garden):
    for code, alt in [
        ("fern.grow(1)", "Object diagram of 2 objects and 1 link. Changed: fern:Plant."),
        ("%sequence", "Sequence diagram of 2 messages with fern:Plant."),
        ("%communication", "Communication diagram of actor, fern:Plant."),
        ("%plot bar Sequence{Tuple{kind = 'a', size = 1}}", "Bar chart of size by kind."),
    ]:
        [shown] = garden.execute(code).contents("display_data")
        assert [shown["metadata"][form]["alt"] for form in ("image/svg+xml", "image/png")] == [alt, alt]
        assert f'role="img" aria-label="{alt}"' in shown["data"]["image/svg+xml"]


def test_an_interrupted_call_is_drawn(garden):
    garden.run("def Plant::wait() WriteLine('waiting'); while true do self.height := 1 end end")
    request = garden.begin("fern.wait()")
    while garden.next_for(request, "iopub")["msg_type"] != "stream":
        pass
    garden.manager.interrupt_kernel()
    assert garden.response(request).status == "error"
    [shown] = garden.execute("%sequence").contents("display_data")
    assert "wait()  [failed]\n  FAILED in fern:Plant: interrupted" in shown["data"]["text/plain"]
