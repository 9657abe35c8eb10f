"""Drives the kernel through jupyter_client."""

import re
import time
from dataclasses import dataclass
from pathlib import Path

from jupyter_client.manager import KernelManager

CHECKOUT = Path(__file__).resolve().parent.parent
# Only a hang takes this many seconds, even on a loaded machine.
PATIENCE = 180

GARDEN_MODEL = """
class Bed attributes name : String end
class Plant
attributes
  height : Integer
operations
  grow(by : Integer) begin self.height := self.height + by end
end
association Grows between Bed[0..1] role bed Plant[*] role plants end
constraints
context Plant inv upright: height >= 0
"""
GARDEN_STATE = """
north := new Bed('north'); north.name := 'North';
fern := new Plant('fern'); fern.height := 30;
insert (north, fern) into Grows;
season := 1
"""
ENDLESS = "while true do season := season + 1 end"


def wait_until(condition, patience=PATIENCE):
    deadline = time.monotonic() + patience
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


@dataclass
class Response:
    """The reply to one request, and all that was published for it."""

    reply: dict
    published: list

    def contents(self, kind):
        return [message["content"] for message in self.published if message["msg_type"] == kind]

    @property
    def status(self):
        return self.reply["status"]

    @property
    def result(self):
        return next((content["data"]["text/plain"] for content in self.contents("execute_result")), None)

    @property
    def error(self):
        return re.sub(r"\x1b\[[0-9;]*m", "", "\n".join(self.reply.get("traceback", [])))

    def stream(self, name):
        return "".join(content["text"] for content in self.contents("stream") if content["name"] == name)


class Kernel:
    def __init__(self, interrupt_mode="message", **popen_options):
        self.manager = KernelManager(kernel_name="soil")
        self.manager.kernel_spec.interrupt_mode = interrupt_mode
        self.manager.start_kernel(**popen_options)

    def __enter__(self):
        try:
            self.client = self.connect()
        except BaseException:
            self.manager.shutdown_kernel(now=True)
            raise
        return self

    def __exit__(self, *_):
        self.client.stop_channels()
        self.manager.shutdown_kernel(now=True)

    def connect(self):
        """A further front end, with an identity of its own."""
        session = self.manager.session.clone()
        session.session = session.msg_id
        client = self.manager.client(session=session)
        client.start_channels(hb=False)
        client.wait_for_ready(timeout=PATIENCE)
        return client

    def send(self, kind, content, channel="shell", metadata=None):
        message = self.client.session.msg(kind, content, metadata=metadata)
        getattr(self.client, f"{channel}_channel").send(message)
        return message["header"]["msg_id"]

    def next_for(self, request, channel):
        """The next message on a channel that answers the request. Others are dropped."""
        source = getattr(self.client, f"{channel}_channel")
        deadline = time.monotonic() + PATIENCE
        while True:
            assert time.monotonic() < deadline, f"nothing came on {channel}"
            if not source.socket.poll(1000):
                assert self.manager.is_alive(), "the kernel died"
            elif (message := source.get_msg(timeout=PATIENCE))["parent_header"].get("msg_id") == request:
                return message

    def published(self, request):
        messages = [self.next_for(request, "iopub")]
        while messages[-1]["content"].get("execution_state") != "idle":
            messages.append(self.next_for(request, "iopub"))
        return messages

    def response(self, request, channel="shell"):
        published = self.published(request)
        return Response(self.next_for(request, channel)["content"], published)

    def execute(self, code, **options):
        return self.response(self.client.execute(code, **options))

    def execute_cell(self, cell_id, code, **metadata):
        """As JupyterLab does, with the id of the cell."""
        return self.response(self.send("execute_request", {"code": code}, metadata={"cellId": cell_id, **metadata}))

    def run(self, code):
        """The result of a cell that must succeed."""
        response = self.execute(code)
        assert response.status == "ok", response.error
        return response.result

    def begin(self, code):
        """Returns when the kernel has started on the cell."""
        request = self.client.execute(code)
        while self.next_for(request, "iopub")["msg_type"] != "execute_input":
            pass
        return request

    def plant_garden(self):
        self.run(GARDEN_MODEL)
        self.run(GARDEN_STATE)

    def assert_garden_is_intact(self):
        summary = self.run("Sequence{season, fern.height, north.plants->size, Plant.allInstances->size}")
        assert summary == "Sequence{1,30,1,1} : Sequence(Integer)"
