//! Tests of webhooks, which are sent to the tests' own receivers. The signature and TLS are tested
//! in `python/tests`.

use nix::sys::signal::Signal::{SIGKILL, SIGTERM};
use serde_json::{Value, json};

use crate::{
    client::{Client, id, path_of},
    harness::{NO_WORKERS, SHORT_LEASE, Service, eventually},
    postgres::Database,
    receiver::{Receiver, SILENCE},
    samples::{endless_job, quick_job, with},
};

const ORIGINS: &str = "WEBHOOKS_ALLOWED_ORIGINS";
const KEY: &str = "dGhlIGtleSBvZiB0aGUgd2ViaG9vayB0ZXN0cw==";

/// Returns `job` with a webhook that points at `receiver`.
fn with_webhook(receiver: &Receiver, job: Value) -> Value {
    with(job, json!({"webhook": {"url": format!("{}/ended", receiver.origin), "secret": format!("whsec_{KEY}")}}))
}

#[track_caller]
fn await_delivery(client: &Client, job: &str, wanted: impl Fn(&Value) -> bool) -> Value {
    eventually("the delivery is as wanted", || Some(client.get(job).json(200)["webhook"].take()).filter(&wanted))
}

/// Waits until the job's webhook is delivered or has failed for good, and returns its state.
#[track_caller]
fn await_final_delivery(client: &Client, job: &str) -> Value {
    await_delivery(client, job, |webhook| webhook["status"] == "delivered" || webhook["status"] == "failed")
}

#[test]
fn every_way_in_which_a_job_ends_is_delivered_once() {
    let receiver = Receiver::answering(&["204 No Content"]);
    let service = Service::with(&[(ORIGINS, &receiver.origin), NO_WORKERS, SHORT_LEASE, ("WORKER_ATTEMPTS", "1")]);
    let submit = |job| service.submit(&with_webhook(&receiver, job));

    let damaged = submit(quick_job());
    service.execute("update graph_chunks set bytes = substring(bytes for 20)");
    let queued = submit(quick_job());
    service.post(&format!("{queued}/cancel"), "").json(200);
    let solved = submit(quick_job());
    // This worker has no allowed origins, so it ends the jobs and the other process sends the
    // webhooks.
    let mut worker = service.worker(&[(ORIGINS, "")]);
    let running = submit(endless_job());
    service.await_status(&running, "running");
    service.post(&format!("{running}/cancel?wait=60"), "").json(200);
    let lost = submit(endless_job());
    assert_eq!(service.await_status(&lost, "running")["webhook"]["status"], "waiting");
    worker.stop(SIGKILL);

    let ends =
        [(damaged, "failed"), (queued, "cancelled"), (solved, "succeeded"), (running, "cancelled"), (lost, "failed")];
    for (path, status) in &ends {
        assert_eq!(await_final_delivery(&service, path)["status"], "delivered");
        let job = service.await_status(path, status);
        let message = receiver.messages(1).into_iter().find(|message| message.body["data"]["id"] == job["id"]).unwrap();
        assert_eq!((&message.body["type"], &message.body["timestamp"]), (&json!("job.ended"), &job["finished_at"]));
        let but_for_delivery = |job: &Value| with(job.clone(), json!({"webhook": null}));
        assert_eq!(but_for_delivery(&message.body["data"]), but_for_delivery(&job));
    }
    assert_eq!(receiver.connections(), ends.len());
}

#[test]
fn a_bad_webhook_is_refused_at_submission_and_no_connection_is_made() {
    let allowed = Receiver::answering(&["200 OK"]);
    let other = Receiver::answering(&["200 OK"]);
    let mut service = Service::start();
    service.try_submit(&with_webhook(&allowed, quick_job())).assert_problem(422, "invalid_field", "allowed_origins");
    service.process.stop(SIGTERM);
    service.start_again(&[(ORIGINS, &allowed.origin)]);

    let secret = format!("whsec_{KEY}");
    for (webhook, field) in [
        (json!({"url": other.origin, "secret": secret}), "webhook.url"),
        (json!({"url": secret, "secret": allowed.origin}), "webhook.url"),
        (json!({"url": allowed.origin, "secret": KEY}), "webhook.secret"),
        (json!({"url": allowed.origin, "secret": "whsec_c2hvcnQ="}), "webhook.secret"),
        (json!({"url": allowed.origin, "secret": format!("{secret}!")}), "webhook.secret"),
        (json!({"url": allowed.origin, "secret": secret, "retries": 1}), "webhook"),
        (json!({"url": allowed.origin}), "webhook"),
        (json!(secret), "webhook"),
    ] {
        let reply = service.try_submit(&with(quick_job(), json!({"webhook": webhook})));
        assert_eq!(reply.json(422)["field"], field, "{webhook}");
        assert!(!reply.text.contains(KEY), "{}", reply.text);
    }
    assert_eq!((service.count("jobs"), service.count("graphs")), (0, 0));

    await_final_delivery(&service, &service.submit(&with_webhook(&allowed, quick_job())));
    assert_eq!((allowed.connections(), other.connections()), (1, 0));
}

#[test]
fn a_failure_is_retried_under_one_id_and_the_secret_is_never_shown() {
    let target = Receiver::answering(&["200 OK"]);
    let redirect = format!("307 Temporary Redirect\r\nLocation: {}/", target.origin);
    let receiver = Receiver::answering(&[&redirect, "500 Oops", "200 OK"]);
    let service = Service::with(&[(ORIGINS, &format!("{},{}", receiver.origin, target.origin)), ("LOG", "trace")]);
    let accepted = service.try_submit(&with_webhook(&receiver, quick_job()));
    assert_eq!(accepted.json(201)["webhook"]["status"], "waiting");
    let job = path_of(&accepted.json(201));

    let url = format!("{}/ended", receiver.origin);
    let state = json!({"url": url, "status": "delivered", "attempts": 3, "next_attempt_at": null, "last_error": null});
    assert_eq!(await_final_delivery(&service, &job), state);
    let messages = receiver.messages(3);
    assert!(messages.iter().all(|message| message.headers["webhook-id"] == messages[0].headers["webhook-id"]));
    assert_eq!(target.connections(), 0);

    let pages = ["", "/request", "/result", "/events"].map(|page| service.get(&format!("{job}{page}")).text);
    for shown in pages.into_iter().chain([accepted.text, service.process.log(), messages[0].body.to_string()]) {
        assert!(!shown.contains(KEY.trim_end_matches('=')) && !shown.contains("whsec_"), "{shown}");
    }
    assert_eq!(service.count("deliveries where signing_key is not null"), 0);
}

#[test]
fn a_delivery_outlives_the_process_that_was_sending_it() {
    let receiver = Receiver::answering(&[SILENCE, "200 OK"]);
    let mut service = Service::with(&[(ORIGINS, &receiver.origin), ("WEBHOOKS_TIMEOUT_SECONDS", "2")]);
    let job = service.submit(&with_webhook(&receiver, quick_job()));
    receiver.messages(1);
    service.process.stop(SIGKILL);

    service.start_again(&[(ORIGINS, "")]);
    let _worker = service.worker(&[]);
    assert_eq!(await_final_delivery(&service, &job)["status"], "delivered");
    assert_eq!(receiver.messages(2).len(), 2);
}

#[test]
fn a_silent_receiver_holds_up_no_job_and_no_other_delivery() {
    const MAX_IN_FLIGHT: usize = 8;
    let shared = Receiver::answering(&[[SILENCE; MAX_IN_FLIGHT].as_slice(), &["200 OK"]].concat());
    let other = Receiver::answering(&["200 OK"]);
    let origins = format!("{},{}", shared.origin, other.origin);
    let service = Service::with(&[(ORIGINS, &origins), ("WEBHOOKS_TIMEOUT_SECONDS", "3600"), ("WORKERS", "1")]);
    let [ann, bob] = ["ann", "bob"].map(|owner| service.with_key(&service.create_key(owner)));

    let stuck: Vec<_> = (0..MAX_IN_FLIGHT + 2).map(|_| ann.solve(&with_webhook(&shared, quick_job()))).collect();
    shared.messages(MAX_IN_FLIGHT);
    assert_eq!(await_final_delivery(&bob, &bob.solve(&with_webhook(&shared, quick_job())))["status"], "delivered");
    assert_eq!(await_final_delivery(&ann, &ann.solve(&with_webhook(&other, quick_job())))["status"], "delivered");
    assert!(stuck.iter().all(|job| ann.get(job).json(200)["webhook"]["status"] == "pending"));
    assert_eq!(shared.connections(), MAX_IN_FLIGHT + 1);
}

#[test]
fn a_receiver_that_stays_silent_or_broken_is_given_up_on() {
    let receivers = [SILENCE, "503 Unavailable"].map(|reply| Receiver::answering(&[reply]));
    let origins = format!("{},{}", receivers[0].origin, receivers[1].origin);
    let service =
        Service::with(&[(ORIGINS, &origins), ("WEBHOOKS_TIMEOUT_SECONDS", "2"), ("WEBHOOKS_GIVE_UP_SECONDS", "2")]);
    let jobs = receivers.each_ref().map(|receiver| service.submit(&with_webhook(receiver, quick_job())));
    for (job, reason) in jobs.iter().zip(["there was no reply within 2 s", "the receiver answered 503"]) {
        let delivery = await_final_delivery(&service, job);
        assert_eq!((&delivery["status"], &delivery["last_error"]), (&json!("failed"), &json!(reason)));
        service.await_status(job, "succeeded");
    }
}

#[test]
fn a_receiver_can_end_or_postpone_a_delivery_and_retention_waits_for_it() {
    let receiver = Receiver::answering(&["410 Gone", "429 Slow Down\r\nRetry-After: 3000"]);
    let mut service = Service::with(&[(ORIGINS, &receiver.origin)]);
    let gone = await_final_delivery(&service, &service.submit(&with_webhook(&receiver, quick_job())));
    assert_eq!((&gone["status"], &gone["attempts"]), (&json!("failed"), &json!(1)));

    let job = service.submit(&with_webhook(&receiver, quick_job()));
    await_delivery(&service, &job, |webhook| webhook["last_error"] == "the receiver answered 429");
    assert_eq!(service.count("deliveries where due_at >= job_ended_at + interval '3000 s'"), 1);

    service.execute("update jobs set finished_at = now() - interval '9 days'");
    service.process.stop(SIGTERM);
    service.start_again(&[("RETENTION_JOB_DAYS", "1")]);
    let kept = eventually("jobs are pruned", || Some(service.list("/v1/jobs")).filter(|jobs| jobs.len() < 2));
    assert!(job.ends_with(&id(&kept[0])));

    service.execute("update deliveries set due_at = now() - interval '4 days'");
    service.process.stop(SIGTERM);
    service.start_again(&[(ORIGINS, "")]);
    assert_eq!(
        await_final_delivery(&service, &job)["last_error"],
        "the origin is no longer in webhooks.allowed_origins"
    );
    assert_eq!(receiver.connections(), 2);
}
