"""Runs a job with the bundled program, and no service."""

import json
import os
import signal
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, Unpack
from uuid import UUID

from ._errors import Error, JobFailed, Refusal, invalid
from ._graphs import GraphFile, pack
from ._options import Options, check_keywords
from ._progress import progress_bar
from ._records import Json, Progress, build
from ._request import Request
from ._result import Result, read_result

# The program's exit status for a flag that it cannot parse. Only the readers' options become flags.
BAD_FLAG = 2


def solve(graph: Any, /, *, progress: bool | None = None, **options: Unpack[Options]) -> Result:
    """Refines `start` on `graph`, on this machine.

    `graph` is a networkx or igraph graph, a scipy sparse matrix, a pandas or polars table of edges, a list of edges or
    of hyperedges, or a path.
    `Options` lists the keywords. Ctrl-C returns the best answer so far. Raises `Refusal` for a bad job.
    """
    check_keywords(options, Options.__annotations__)
    if isinstance(options.get("start"), UUID):
        raise invalid("start.job_id", "only the service knows earlier jobs; give that job's result")
    packed = pack(graph, options)
    request = Request(packed.nodes, options)
    with tempfile.TemporaryDirectory(prefix="graphrefine-") as scratch, progress_bar(progress) as show:
        answer = Path(scratch, "result.json")
        command = [program(), "solve", "--events", f"--output={answer}", *_inputs(packed, request, Path(scratch))]
        run = _Run(show)
        if run.to_its_end(command) != 0:
            raise run.error(request.files, scratch)
        report = json.loads(answer.read_bytes())
    return read_result(report, report["assignment"], packed.telling(run.graph_notes), request.naming())


def program() -> str:
    """The program that was installed with this package, which need not be on PATH."""
    from importlib.metadata import distributions

    if chosen := os.environ.get("GRAPHREFINE_PROGRAM"):
        return chosen
    beside = Path(__file__).parent.parent
    installed = (file for found in distributions(name="graphrefine") for file in found.files or ())
    recorded = [Path(str(file.locate())) for file in installed if file.name == "graphrefine"]
    # `pip install --target` moves the program after it has written the record.
    for path in [beside / "bin" / "graphrefine", *recorded]:
        if path.is_file():
            return str(path)
    raise FileNotFoundError("the graphrefine program is missing; install the wheel, or set GRAPHREFINE_PROGRAM")


def version() -> str:
    """The version of the installed package, or in a checkout that of the program."""
    from importlib import metadata

    try:
        return metadata.version("graphrefine")
    except metadata.PackageNotFoundError:
        return subprocess.run([program(), "--version"], capture_output=True, check=True, text=True).stdout.split()[-1]


def _inputs(graph: GraphFile, request: Request, scratch: Path) -> list[str]:
    for path in (graph.content, *request.files.values()):
        if isinstance(path, Path):
            # So that a missing file is the same OSError as it is for a client.
            path.stat()
    (job := scratch / "job.json").write_bytes(request.json())
    flags: dict[str, object] = {"job": job, **graph.read}
    for name, file in request.files.items():
        # The program names the file in its errors, so a table from memory is saved under its field's name.
        flags["parts_table" if name == "parts" else name] = file if isinstance(file, Path) else scratch / name
        if isinstance(file, bytes):
            (scratch / name).write_bytes(file)
    arguments = [f"--{name.replace('_', '-')}={value}" for name, value in flags.items()]
    if isinstance(graph.content, Path):
        return [*arguments, str(graph.content)]
    (copy := scratch / "graph").write_bytes(graph.content)
    # The limits guard against files, and this graph has already fitted in memory.
    return [*arguments, "--no-limits", str(copy)]


class _Run:
    """One run of `graphrefine solve --events`."""

    def __init__(self, show: Callable[[Progress], None]) -> None:
        self.graph_notes: list[str] = []
        self._show = show
        self._refusal: Json | None = None
        self._other_lines: list[str] = []
        self._status = 0

    def to_its_end(self, command: list[str]) -> int:
        # In a session of its own, it gets only the interrupt that is passed on here. A second would lose the answer.
        silent = subprocess.DEVNULL
        with subprocess.Popen(
            command, stdin=silent, stdout=silent, stderr=subprocess.PIPE, start_new_session=True
        ) as process:
            try:
                self._follow(process)
            except KeyboardInterrupt:
                process.send_signal(signal.SIGINT)
                self._follow(process)
                # It was still reading the graph, so there is no answer.
                if self._status == -signal.SIGINT:
                    raise
            finally:
                process.kill()
        return self._status

    def _follow(self, process: "subprocess.Popen[bytes]") -> None:
        for line in process.stderr or ():
            event: Json = json.loads(line) if line.startswith(b'{"event":') else {}
            match event.get("event"):
                case "progress":
                    self._show(build(Progress, event))
                case "graph":
                    self.graph_notes = event["notes"]
                case "refusal":
                    self._refusal = event
                case None:
                    self._other_lines.append(line.decode(errors="replace"))
        self._status = process.wait()

    def error(self, files: dict[str, Path | bytes], scratch: str) -> Error:
        if self._refusal:
            code, detail, field = (self._refusal[key] for key in ("code", "detail", "field"))
            # The program names the file at fault, where the service names its field.
            paths = {name: file if isinstance(file, Path) else Path(scratch, name) for name, file in files.items()}
            fields = (name for name, path in paths.items() if detail.startswith(f"{path}: "))
            shown = detail.removeprefix(f"{scratch}/job.json: ").removeprefix(f"{scratch}/")
            return Refusal(code, shown, field or next(fields, None), self._refusal.get("choices"))
        said = "".join(self._other_lines).strip().removeprefix("error: ")
        if self._status == BAD_FLAG:
            return Refusal("invalid_parameter", said.split("\n\n")[0])
        return JobFailed("program_failed", said or f"the program ended with status {self._status}")
