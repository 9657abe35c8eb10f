"""What an editor asks between cells: completeness, completion, inspection, history and comms."""

import pytest


@pytest.mark.parametrize(
    ("code", "status"),
    [
        ("1 + 1", "complete"),
        ("class Bed end", "complete"),
        ("class Bed attributes", "incomplete"),
        ("for i in Set{1} do", "incomplete"),
        ("Set{1,", "incomplete"),
        ("1 + ) 2", "invalid"),
    ],
)
def test_completeness(kernel, code, status):
    reply = kernel.response(kernel.client.is_complete(code)).reply
    assert reply["status"] == status
    assert ("indent" in reply) == (status == "incomplete")


@pytest.mark.parametrize(
    ("before", "after", "completed"),
    [
        ("fern.hei", "", "fern.height"),
        ("north.plants->sel", "", "north.plants->select"),
        ("north.plants->forAll(p | p.hei", " > 0)", "north.plants->forAll(p | p.height > 0)"),
        ("rose := new Plant; rose.be", "", "rose := new Plant; rose.bed"),
        ("%obj", "", "%objects"),
        ("s := '🌱 名前 é'; fern.hei", " + 1", "s := '🌱 名前 é'; fern.height + 1"),
        ("größe := 1; -- 🌱🌱\ngrö", "", "größe := 1; -- 🌱🌱\ngröße"),
    ],
)
def test_completion_counts_code_points(garden, before, after, completed):
    code = before + after
    reply = garden.response(garden.client.complete(code, len(before))).reply
    assert completed in [
        code[: reply["cursor_start"]] + word + code[reply["cursor_end"] :] for word in reply["matches"]
    ]


def test_completion_offers_only_what_the_type_has(garden):
    matches = garden.response(garden.client.complete("north.")).reply["matches"]
    assert {"name", "plants"} <= set(matches)
    assert "height" not in matches


def test_inspection_gives_type_and_value(garden):
    code = "'🌱🌱🌱🌱🌱🌱'.size + fern.height + 1"
    reply = garden.response(garden.client.inspect(code, code.index("height") + 1)).reply
    assert reply["found"]
    assert "30 : Integer" in reply["data"]["text/plain"]


def test_inspection_of_an_unknown_name_finds_nothing(garden):
    reply = garden.response(garden.client.inspect("cactus")).reply
    assert (reply["status"], reply["found"]) == ("ok", False)


def test_history_holds_the_stored_cells(kernel):
    def history(**query):
        return [entry[1:] for entry in kernel.response(kernel.client.history(**query)).reply["history"]]

    kernel.execute("1 + 1")
    kernel.execute("2 + 2", store_history=False)
    kernel.execute("3 * 3")
    assert history(hist_access_type="tail", n=5) == [[1, "1 + 1"], [2, "3 * 3"]]
    assert history(hist_access_type="range", start=2, stop=3, output=True) == [[2, ["3 * 3", "9 : Integer"]]]
    assert history(hist_access_type="search", pattern="*+*") == [[1, "1 + 1"]]


def test_there_are_no_comms(kernel):
    published = kernel.published(kernel.send("comm_open", {"comm_id": "one", "target_name": "widgets", "data": {}}))
    assert [message["content"]["comm_id"] for message in published if message["msg_type"] == "comm_close"] == ["one"]
    assert kernel.response(kernel.client.comm_info()).reply == {"status": "ok", "comms": {}}
