"""Runs the commands and code samples of the manual, compares what they print with the page, and follows its links.

A page's `sh` blocks run in one shell, and its `python` blocks in one interpreter, in a folder that stands for the
repository's root. A `text` or `json` block directly after one of them is its whole output. In a `text` block, a line of
`...` stands for any number of lines. A stub stands in for kubectl, and a mock on loopback for Prometheus.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import parse_qs

import pytest

from graphrefine._local import program
from servers import ROOT, listening

PAGES = ["README.md", *sorted(str(page.relative_to(ROOT)) for page in (ROOT / "docs").rglob("*.md"))]
# The commands on these pages need Docker, a database of the reader's own, or the benchmarks' peers.
NOT_RUN = ["docs/operations.md", "docs/postgres.md", "docs/keys.md", "docs/performance.md", "docs/architecture.md"]
# These commands build the program, so they are not run with the rest of their page.
RUN_ELSEWHERE = [
    "scripts/run ",  # By tests/service/deployment.rs.
    "scripts/test ",  # By .ci/run. It is what runs this file.
    "pip install .",  # scripts/check-wheel installs the same package from a wheel and from a git URL.
]
END_OF_SAMPLE = "-- end of sample --"
KUBECTL = """#!/bin/sh
case "$1" in
  get) cat "$EXPORTS/$2.json" ;;
  patch) printf '%s\\t%s\\n' "$3" "$7" >>"$HOME/patches" ;;
  rollout) ;;
  *) exit 1 ;;
esac
"""


@dataclass
class Block:
    language: str
    text: str
    output: "Block | None" = None


def blocks_of(page):
    text = (ROOT / page).read_text()
    blocks = []
    previous_end = 0
    for match in re.finditer(r"^```(\w*)\n(.*?)^```$", text, re.DOTALL | re.MULTILINE):
        block = Block(match[1], match[2])
        is_adjacent = blocks and not text[previous_end : match.start()].strip()
        if is_adjacent and block.language in ("text", "json"):
            blocks[-1].output = block
        else:
            blocks.append(block)
        previous_end = match.end()
    return blocks


def samples_of(page, language):
    return [block for block in blocks_of(page) if block.language == language]


def without_chance(text):
    """Hides the time that a job took, and which of several bounds happened to finish its proof."""
    text = re.sub(r" in [\d.]+ s:", " in some time:", text)
    return re.sub(r"(?m)^(  bound .*)\(by .*\)$", r"\1", text)


def json_without_chance(text):
    document = json.loads(text)
    if "seconds" in document:
        document["seconds"] = list(document["seconds"])
        document["objective"]["bound_kind"] = None
    return document


def shows(shown, printed):
    if shown.language == "json":
        return json_without_chance(shown.text) == json_without_chance(printed)
    lines = without_chance(shown.text).splitlines()
    pattern = "".join(r"(?:.*\n)*" if line == "..." else re.escape(line) + "\n" for line in lines)
    return re.fullmatch(pattern, without_chance(printed)) is not None


class Reader:
    """Someone who follows the manual, with a checkout and a home folder of their own."""

    def __init__(self, home, addresses):
        self.home = home
        self.addresses = addresses
        self.checkout = home / "checkout"
        shutil.copytree(ROOT / "examples", self.checkout / "examples")
        tools = self.checkout / "target/release"
        tools.mkdir(parents=True)
        (tools / "graphrefine").symlink_to(Path(program()).resolve())
        (tools / "kubectl").write_text(KUBECTL)
        (tools / "kubectl").chmod(0o755)
        (home / ".curlrc").write_text('fail\nnoproxy = "*"\n')
        self.environment = os.environ | {
            "HOME": str(home),
            "CURL_HOME": str(home),
            "EXPORTS": str(ROOT / "examples/zones"),
            "PATH": os.pathsep.join([str(tools), str(Path(sys.executable).parent), os.environ["PATH"]]),
            "PYTHONPATH": str(ROOT / "python"),
            "GRAPHREFINE_PROGRAM": str(tools / "graphrefine"),
        }

    def follow(self, page):
        self.run(samples_of(page, "sh"), ["bash", "-euo", "pipefail", "-c"], f"echo '{END_OF_SAMPLE}'\n")
        self.run(samples_of(page, "python"), [sys.executable, "-u", "-c"], f"print('{END_OF_SAMPLE}')\n")

    def run(self, samples, interpreter, separator):
        lines = "".join(sample.text + separator for sample in samples).splitlines()
        script = "\n".join(line for line in lines if not line.startswith(tuple(RUN_ELSEWHERE)))
        for written, real in self.addresses.items():
            script = script.replace(written, real.removeprefix("http://"))
        run = subprocess.run(
            [*interpreter, script],
            cwd=self.checkout,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert run.returncode == 0, run.stdout
        for sample, printed in zip(samples, run.stdout.split(END_OF_SAMPLE + "\n")[:-1], strict=True):
            if sample.output:
                assert shows(sample.output, printed), (
                    f"{sample.text}\nshows\n{sample.output.text}\nbut prints\n{printed}"
                )


ZONES_GUIDE = "docs/guides/zones.md"
RUNNABLE = [page for page in PAGES if page not in NOT_RUN and samples_of(page, "sh") + samples_of(page, "python")]


@pytest.mark.parametrize("page", [page for page in RUNNABLE if page != ZONES_GUIDE])
def test_a_pages_samples_print_what_it_shows(page, service, tmp_path):
    Reader(tmp_path, {"localhost:8080": service.url}).follow(page)


def test_the_guide_to_zones_leads_to_the_cluster_of_its_second_week(tmp_path):
    exports = ROOT / "examples/zones"
    with listening(lambda _: (200, {}, (exports / "traffic.json").read_bytes())) as (prometheus, received):
        Reader(tmp_path, {"localhost:9090": prometheus}).follow(ZONES_GUIDE)

    [request] = received
    assert request.path == "/api/v1/query"
    assert 'namespace="shop"}[7d]' in parse_qs(request.body.decode())["query"][0]

    def selector(deployment):
        return deployment["spec"]["template"]["spec"].get("nodeSelector")

    def selectors(path):
        return {item["metadata"]["name"]: selector(item) for item in json.loads(path.read_text())["items"]}

    cluster = selectors(exports / "deployments.json")
    for line in (tmp_path / "patches").read_text().splitlines():
        name, patch = line.split("\t")
        cluster[name] = selector(json.loads(patch))
    assert cluster | {"giftcards": None} == selectors(exports / "next-week/deployments.json")


@pytest.mark.parametrize("page", [page for page in PAGES if page == "README.md" or "guides" in page])
def test_the_readme_and_the_guides_have_no_block_that_goes_unchecked(page):
    assert page in RUNNABLE
    assert {block.language for block in blocks_of(page)} <= {"sh", "python"}


def test_output_that_differs_from_the_page_is_noticed():
    shown = Block("text", "start 9\n...\nfinal 3\n")
    assert shows(shown, "start 9\nfinal 3\n") and shows(shown, "start 9\nother\nfinal 3\n")
    assert not shows(shown, "start 9\nfinal 35\n") and not shows(shown, "start 9\nfinal 3\nmore\n")


def test_the_json_of_the_reference_is_valid_and_its_whole_job_runs(tmp_path):
    for page in PAGES:
        for sample in samples_of(page, "json"):
            json.loads(sample.text)
    job = tmp_path / "job.json"
    job.write_text(samples_of("docs/jobs.md", "json")[0].text)
    result = json.loads(subprocess.check_output([program(), "solve", "--job", job, "--json", "--quiet"]))
    assert result["objective"]["final"] == 4


def prose_of(path):
    return re.sub(r"^```.*?^```$", "", path.read_text(), flags=re.DOTALL | re.MULTILINE)


def anchors_of(path):
    headings = re.findall(r"^#+ (.*)", prose_of(path), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page):
    """The file and the anchor of each link that stays in the repository."""
    path = ROOT / page
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose_of(path)):
        file, _, anchor = link.partition("#")
        yield (path.parent / file if file else path).resolve(), anchor


@pytest.mark.parametrize("page", [*PAGES, "examples/README.md"])
def test_links_resolve(page):
    for target, anchor in links_of(page):
        assert target.exists()
        assert not anchor or anchor in anchors_of(target), f"{target.name} has no heading {anchor}"


def test_the_readme_links_to_every_page():
    linked = {target for target, _ in links_of("README.md")}
    assert [page for page in PAGES[1:] if (ROOT / page).resolve() not in linked] == []
