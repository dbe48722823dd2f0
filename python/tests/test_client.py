"""What only a service has: uploads, retries, keys, and jobs that outlive a call."""

import time

import pytest
import urllib3

import graphrefine
from graphrefine import Client, JobFailed, Refusal, Unavailable
from servers import listening, running_service

JOB = {"problem": "min_cut", "start": "rack", "moves": 1}
ENDLESS = {"problem": "max_cut", "time_limit": 3600, "threads": 1}
BUSY = b'{"code": "database_unavailable", "detail": "try again"}'


def forward(service, request):
    headers = {name: request.headers[name] for name in ("Content-Type", "Idempotency-Key") if name in request.headers}
    reply = urllib3.request(request.method, service.url + request.path, body=request.body, headers=headers)
    return reply.status, {}, reply.data


def test_a_graph_is_uploaded_once_until_it_changes_or_is_deleted(service, client, triangles):
    before = service.count("graphs")
    client.solve(triangles, **JOB)
    client.solve(triangles.copy(), **JOB | {"moves": 2})
    assert service.count("graphs") == before + 1

    triangles.edges["c", "d"]["weight"] = 0.5
    assert client.solve(triangles, **JOB).objective.final == 0.5
    assert service.count("graphs") == before + 2

    newest = service.get("/v1/graphs")["items"][0]["id"]
    assert urllib3.request("DELETE", f"{service.url}/v1/graphs/{newest}").status == 204
    assert client.solve(triangles, **JOB).objective.final == 0.5


def test_jobs_are_found_by_their_labels_and_names_over_several_pages(client, triangles):
    stored = client.upload(triangles)
    weeks = [{"cluster": "a&b", "week": str(week)} for week in range(52)]
    jobs = [client.submit(stored, **JOB, name=f"week {labels['week']}", labels=labels) for labels in weeks]
    assert [job.id for job in client.jobs(labels={"cluster": "a&b"})] == [job.id for job in reversed(jobs)]
    assert [job.id for job in client.jobs(labels={"cluster": "a&b"}, name="EK 51")] == [jobs[51].id]
    (found,) = client.jobs(labels=weeks[7])
    assert (found.state().name, found.state().labels) == ("week 7", weeks[7])
    assert found.result().objective.final == 1


def test_a_stored_graph_and_an_earlier_job_can_be_named_by_their_ids(service, client, triangles):
    stored = client.upload(triangles, name="two & two")
    assert service.get(f"/v1/graphs/{stored.id}")["name"] == "two & two"
    job = client.submit(stored, **JOB)
    assert job.result().assignment["a"] == 1
    assert client.job(str(job.id)).result().assignment["a"] == "1"
    assert client.solve(stored.id, problem="min_cut", start=job.id, moves=0).objective.start == 1
    with pytest.raises(Refusal, match="pass this to upload"):
        client.solve(stored, weight=None, **JOB)

    job.delete()
    with pytest.raises(Refusal) as refusal:
        job.state()
    assert refusal.value.code == "job_not_found"


def test_a_check_reads_the_start_and_makes_no_job(service, client, triangles):
    before = service.count("jobs")
    check = client.check(triangles, capacity=3, **JOB)
    assert (check.value, check.feasible, check.moves_needed, check.parts[2].nodes) == (3, False, 1, 4)
    assert [(broken.rule, broken.parts) for broken in check.violations] == [("balance", [2])]
    with pytest.raises(Refusal, match="zed"):
        client.check(triangles, pinned=["zed"], **JOB)
    assert service.count("jobs") == before


def test_a_job_can_be_followed_and_cancelled_and_keeps_its_best_answer(client, hard_graph):
    job = client.submit(hard_graph, **ENDLESS)
    best = next(state.progress.best for state in job.follow() if state.progress and state.progress.best)
    with pytest.raises(TimeoutError):
        job.result(timeout=0)
    assert job.cancel().status == "cancelled"
    assert [state.status for state in job.follow()] == ["cancelled"]
    result = job.result()
    assert (result.stop_reason, len(result.assignment)) == ("cancelled", 300)
    assert result.objective.final >= best


def test_a_submission_whose_reply_is_lost_makes_one_job(service, triangles):
    def lose_the_first_reply(request):
        reply = forward(service, request)
        return None if [seen.path for seen in received] == [received[0].path, "/v1/jobs"] else reply

    before = service.count("jobs")
    with listening(lose_the_first_reply) as (proxy, received):
        assert Client(proxy).solve(triangles, **JOB).objective.final == 1
    assert [request.path for request in received].count("/v1/jobs") == 2
    assert service.count("jobs") == before + 1


def test_a_busy_service_is_asked_again_with_the_whole_body_when_it_says(service, triangles, monkeypatch):
    def busy_at_first(request):
        refusals = {1: (503, {"Retry-After": 7}, BUSY), 3: (429, {"Retry-After": 11}, BUSY)}
        return refusals.get(len(received)) or forward(service, request)

    monkeypatch.setattr(time, "sleep", (waits := []).append)
    with listening(busy_at_first) as (proxy, received):
        assert Client(proxy).solve(triangles, **JOB).objective.final == 1
    assert waits == [7, 11]
    assert received[0] == received[1] and received[2] == received[3]
    assert received[0].headers["Idempotency-Key"] != received[2].headers["Idempotency-Key"]


@pytest.mark.parametrize(
    ("reply", "code", "requests"),
    [
        ((503, {}, BUSY), "database_unavailable", 2),
        (None, "unreachable", 2),
        ((200, {}, b"<p>"), "unexpected_reply", 1),
    ],
)
def test_retries_come_to_an_end(triangles, reply, code, requests):
    with listening(lambda request: reply) as (url, received), pytest.raises(Unavailable) as error:
        Client(url, retries=1).solve(triangles, **JOB)
    assert (error.value.code, len(received)) == (code, requests)


def test_a_job_is_not_lost_with_the_connection(service, client, triangles):
    with (
        listening(lambda request: forward(service, request) if request.method == "POST" else None) as (proxy, _),
        pytest.raises(Unavailable) as error,
    ):
        Client(proxy, retries=0).solve(triangles, **JOB)
    assert client.job(error.value.__notes__[0].split("'")[1]).result().objective.final == 1


def test_a_failed_job_raises_its_error(service, triangles):
    def fail_the_job(request):
        status, headers, body = forward(service, request)
        failure = b'"error":{"code":"worker_lost","detail":"it died"}'
        return status, headers, body.replace(b'"succeeded"', b'"failed"').replace(b'"error":null', failure)

    with listening(fail_the_job) as (proxy, _), pytest.raises(JobFailed, match="it died") as error:
        Client(proxy).solve(triangles, **JOB)
    assert error.value.code == "worker_lost"


def test_a_key_opens_the_service_and_an_interrupt_cancels_a_job_that_never_ran(triangles, monkeypatch):
    def interrupt_once(job, timeout):
        monkeypatch.undo()
        jobs.append(job)
        raise KeyboardInterrupt

    with running_service(workers=0) as service:
        key, jobs = service.create_key(), []
        with pytest.raises(Refusal) as refusal:
            Client(service.url).solve(triangles, **JOB)
        assert refusal.value.code == "unauthorized"
        with pytest.raises(ValueError, match="printable") as error:
            Client(service.url, key=key + "\n")
        assert key not in str(error.value)

        monkeypatch.setattr(graphrefine.Job, "follow", interrupt_once)
        with pytest.raises(KeyboardInterrupt):
            Client(service.url, key=key).solve(triangles, **JOB)
        assert jobs[0].state().status == "cancelled"
