"""Editing cells and running them again, over the protocol."""

from xml.etree import ElementTree

import pytest
from driver import GARDEN_MODEL, GARDEN_STATE


def updates(response):
    return {it["transient"]["display_id"]: it["data"] for it in response.contents("update_display_data")}


def test_the_picture_of_a_cell_that_is_taken_back_is_marked_until_an_undo(kernel):
    kernel.execute_cell("model", GARDEN_MODEL)
    kernel.execute_cell("state", GARDEN_STATE)
    [shown] = kernel.execute_cell("growth", "fern.grow(5)").contents("display_data")
    display_id = shown["transient"]["display_id"]

    marked = updates(kernel.execute_cell("state", GARDEN_STATE))
    assert list(marked) == [display_id]
    words = "".join(ElementTree.fromstring(marked[display_id]["image/svg+xml"]).itertext())
    assert "stale" in words and "height = 35" in words
    assert updates(kernel.execute_cell("undo", "%undo")) == {display_id: shown["data"]}


def test_run_all_takes_in_a_cell_that_was_added_above(kernel):
    cells = {"model": GARDEN_MODEL, "state": GARDEN_STATE}
    added = {"model": GARDEN_MODEL, "first": "new Plant('moss')", "state": GARDEN_STATE + "; moss.height := 2"}
    for notebook in (cells, added, added):
        for cell_id, code in notebook.items():
            assert kernel.execute_cell(cell_id, code, cellOrder=list(notebook)).status == "ok"
    assert kernel.run("Plant.allInstances.height") == "Bag{2,30} : Bag(Integer)"


@pytest.mark.parametrize("metadata", [{"cellId": 7}, {"deletedCells": "a"}, {"cellOrder": [None, {}]}, {"cellId": ""}])
def test_odd_metadata_is_passed_over(kernel, metadata):
    request = kernel.send("execute_request", {"code": "6 * 7"}, metadata=metadata)
    assert kernel.response(request).result == "42 : Integer"
