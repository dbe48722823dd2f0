//! A soak test, which runs many jobs while workers and Postgres are killed at random.

use std::{thread, time::Duration};

use nix::sys::signal::Signal;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::json;

use crate::{
    harness::{NO_WORKERS, SHORT_LEASE, Service, eventually},
    postgres::{Database, Postgres},
    samples::{quick_job, timed_job, with},
};

const JOBS: i64 = 500;

/// A trigger that records every update of a finished job, independently of the service.
const AUDIT: &str = "
    create table endings (job uuid);
    create function record_ending() returns trigger language plpgsql
        as $$ begin insert into endings values (new.id); return new; end $$;
    create trigger audit after update on jobs for each row when (new.finished_at is not null)
        execute function record_ending()";

#[test]
fn no_job_is_lost_or_finished_twice_under_random_kills_and_a_postgres_crash() {
    let mut postgres = Postgres::start();
    // Jobs get so many attempts that the random kills alone cannot make one fail.
    let settings = [("DATABASE_URL", &*postgres.url()), NO_WORKERS, SHORT_LEASE, ("WORKER_ATTEMPTS", "100")];
    let service = Service::with(&settings);
    postgres.execute(AUDIT);
    let mut workers = [(); 3].map(|()| service.worker(&[]));
    let mut random = Xoshiro256PlusPlus::seed_from_u64(6);

    thread::scope(|scope| {
        scope.spawn(|| {
            for number in 0..JOBS {
                let job = with(if number % 10 == 0 { timed_job(0.4) } else { quick_job() }, json!({"seed": number}));
                let client = service.with_header("idempotency-key", &number.to_string());
                eventually("the job is accepted", || Some(client.try_submit(&job)).filter(|reply| reply.status != 503))
                    .json(201);
            }
        });
        for round in 0..15 {
            thread::sleep(Duration::from_millis(random.random_range(100..500)));
            let victim = &mut workers[random.random_range(0..3)];
            victim.stop(Signal::SIGKILL);
            *victim = service.worker(&[]);
            if round == 4 {
                postgres.crash();
                postgres.start_again();
            }
        }
    });

    eventually("every job has ended", || (postgres.count("jobs where finished_at is null") == 0).then_some(()));
    assert_eq!(service.list("/v1/jobs?status=succeeded&limit=1000").len() as i64, JOBS);
    assert_eq!(postgres.count("jobs where report is not null"), JOBS);
    assert_eq!((postgres.count("endings"), postgres.count("(select distinct job from endings) as once")), (JOBS, JOBS));
    assert!(postgres.count("jobs where attempts > 1") > 0, "no kill hit a running job");
}
