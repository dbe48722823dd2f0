//! Tests of what event streams cost, and of the limit on their number.

use std::{
    fs,
    io::{BufRead, BufReader},
    time::Instant,
};

use reqwest::Method;

use crate::{
    client::Client,
    harness::{NO_WORKERS, Service, eventually},
    postgres::Database,
    samples::quick_job,
};

/// Opens a job's stream and reads its first event. Returns the names of the events that follow.
fn follow(client: &Client, job: &str) -> impl Iterator<Item = String> + use<> {
    let stream = client.request(Method::GET, &format!("{job}/events")).send().unwrap();
    let lines = BufReader::new(stream).lines().map(Result::unwrap);
    let mut names = lines.filter_map(|line| line.strip_prefix("event: ").map(str::to_owned));
    assert_eq!(names.next().as_deref(), Some("progress"));
    names
}

#[test]
fn all_streams_share_one_poll_and_each_still_ends_with_its_own_job() {
    let service = Service::with(&[NO_WORKERS]);
    let jobs = [(); 20].map(|()| service.submit(&quick_job()));
    let mut streams = jobs.each_ref().map(|job| follow(&service, job));

    service.execute("alter system set log_statement = 'all'");
    let began = Instant::now();
    service.execute("select pg_reload_conf()");
    let reads_of_jobs = || {
        let log = fs::read_to_string(service.data_dir().join("postgres.log")).unwrap();
        log.matches("select id, status, name").count() as f64
    };
    let reads =
        eventually("the jobs have been read a few times", || Some(reads_of_jobs()).filter(|&reads| reads >= 3.0));
    // A slow machine only lowers this rate. Opening the last stream may have caused one more read.
    assert!(reads <= 3.0 + began.elapsed().as_secs_f64(), "{reads} reads in {:?}", began.elapsed());

    service.delete(&jobs[0]);
    assert_eq!(streams[0].next(), None);
    let _worker = service.worker(&[]);
    for stream in &mut streams[1..] {
        assert_eq!(stream.last().as_deref(), Some("done"));
    }
}

#[test]
fn an_owner_can_have_only_so_many_streams_open() {
    let service = Service::with(&[NO_WORKERS, ("LIMITS_EVENT_STREAMS", "2")]);
    let [ann, bob] = ["ann", "bob"].map(|owner| service.with_key(&service.create_key(owner)));
    let job = ann.submit(&quick_job());
    let events = format!("{job}/events");
    let streams = [(); 2].map(|()| follow(&ann, &job));
    ann.get(&events).assert_problem(429, "too_many_streams", "limits.event_streams of 2");
    let bobs_job = bob.submit(&quick_job());
    let mut bobs_stream = follow(&bob, &bobs_job);

    drop(streams);
    eventually("there is room for a stream", || {
        ann.request(Method::GET, &events).send().unwrap().error_for_status().ok()
    });
    service.execute("update api_keys set revoked_at = now() where owner = 'ann'");
    bob.post(&format!("{bobs_job}/cancel"), "").json(200);
    assert_eq!(bobs_stream.next().as_deref(), Some("done"));
}
