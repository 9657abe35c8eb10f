"""A Jupyter front end that adds as little time of its own as it can."""

import os
import re
import signal
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple, Self

import zmq
from jupyter_client.connect import write_connection_file
from jupyter_client.session import Session
from report import BenchmarkError

PATIENCE_MS = 300_000

Message = dict[str, Any]


class Cell(NamedTuple):
    seconds: float
    value: str
    text: str


class Client:
    """Starts `command CONNECTION_FILE`. `start_seconds` is the time from there to the first reply."""

    def __init__(self, *command: str | Path) -> None:
        self.folder = tempfile.TemporaryDirectory()
        self.session = Session(key=os.urandom(16).hex().encode())
        file, info = write_connection_file(f"{self.folder.name}/kernel.json", ip="127.0.0.1", key=self.session.key)
        self.context = zmq.Context()
        # By default a socket retries after 100 ms, which is longer than the start being measured.
        self.context.setsockopt(zmq.RECONNECT_IVL, 1)
        self.shell = self.connect(zmq.DEALER, info["shell_port"])
        self.control = self.connect(zmq.DEALER, info["control_port"])
        self.iopub = self.connect(zmq.SUB, info["iopub_port"])
        self.iopub.subscribe(b"")

        request = self.send(self.shell, "kernel_info_request", {})
        started = time.perf_counter()
        self.process = subprocess.Popen([*command, file], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        self.receive(self.shell, request)
        self.start_seconds = time.perf_counter() - started
        while not self.iopub.poll(50):
            self.receive(self.shell, self.send(self.shell, "kernel_info_request", {}))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.wait()
        self.context.destroy(linger=0)
        self.folder.cleanup()

    def connect(self, kind: int, port: int) -> zmq.Socket[bytes]:
        socket: zmq.Socket[bytes] = self.context.socket(kind)
        socket.connect(f"tcp://127.0.0.1:{port}")
        return socket

    def send(self, socket: zmq.Socket[bytes], kind: str, content: Message, metadata: Message | None = None) -> str:
        message = self.session.msg(kind, content, metadata=metadata)
        self.session.send(socket, message)
        return str(message["msg_id"])

    def receive(self, socket: zmq.Socket[bytes], request: str) -> Message:
        for _ in range(PATIENCE_MS // 100):
            while socket.poll(100):
                message = self.session.deserialize(self.session.feed_identities(socket.recv_multipart())[1])
                if message["parent_header"].get("msg_id") == request:
                    return message
            if self.process.poll() is not None:
                break
        raise BenchmarkError("the kernel does not answer")

    def submit(self, code: str, cell_id: str | None = None) -> str:
        metadata = {"cellId": cell_id} if cell_id else None
        return self.send(self.shell, "execute_request", {"code": code, "silent": False}, metadata)

    def finish(self, request: str) -> tuple[Message, list[Message]]:
        """Waits for the idle status and the reply, as a front end does."""
        published = [self.receive(self.iopub, request)]
        while published[-1]["content"].get("execution_state") != "idle":
            published.append(self.receive(self.iopub, request))
        return self.receive(self.shell, request)["content"], [message["content"] for message in published]

    def run(self, code: str, cell_id: str | None = None) -> Cell:
        started = time.perf_counter()
        reply, outputs = self.finish(self.submit(code, cell_id))
        seconds = time.perf_counter() - started
        if reply["status"] != "ok":
            raise BenchmarkError(f"{code}\nfailed: {reply.get('evalue')}")
        texts = [output.get("text") or output.get("data", {}).get("text/plain", "") for output in outputs]
        results = [text for text, output in zip(texts, outputs, strict=True) if text and "execution_count" in output]
        return Cell(seconds, "".join(results).split(" : ")[0], "".join(texts))

    def interrupt(self, code: str, after: float, by_signal: bool) -> float:
        """The seconds from interrupting a cell to its reply."""
        request = self.submit(code)
        time.sleep(after)
        started = time.perf_counter()
        if by_signal:
            self.process.send_signal(signal.SIGINT)
        else:
            self.send(self.control, "interrupt_request", {})
        reply, _ = self.finish(request)
        if reply.get("ename") != "Interrupted":
            raise BenchmarkError(f"{code}\nwas not interrupted: {reply.get('evalue', 'it ended first')}")
        return time.perf_counter() - started

    def peak_bytes(self) -> int:
        return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{self.process.pid}/status").read_text())[0]) * 1024

    def cpu_seconds(self) -> float:
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def post_office(binary: Path) -> Client:
    """A soil kernel that has the benchmark's model and its `office`."""
    client = Client(binary, "kernel")
    client.run(Path(__file__).with_name("depot.use").read_text())
    client.run("office := new Office")
    return client
