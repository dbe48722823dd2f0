create table api_keys (
    id uuid primary key,
    owner text not null,
    sha256 bytea not null unique,
    created_at timestamptz not null default now(),
    revoked_at timestamptz
);

create table graphs (
    id uuid primary key,
    owner text not null,
    name text,
    format text not null,
    nodes bigint not null,
    edges bigint not null,
    total_weight double precision not null,
    sparsified double precision,
    notes text[] not null,
    created_at timestamptz not null default now(),
    -- A deleted graph is hidden, and stays for as long as finished jobs need its node ids.
    deleted_at timestamptz
);
create index graphs_by_owner on graphs (owner, id) where deleted_at is null;
create index graphs_deleted on graphs (id) where deleted_at is not null;

create table graph_chunks (
    graph_id uuid not null references graphs on delete cascade,
    position integer not null,
    bytes bytea not null,
    primary key (graph_id, position)
);

create type job_status as enum ('queued', 'running', 'succeeded', 'failed', 'cancelled');

create table jobs (
    id uuid primary key,
    owner text not null,
    graph_id uuid not null references graphs,
    name text,
    problem text not null,
    method text not null,
    priority integer not null,
    memory_bytes bigint not null,
    request bytea not null,
    idempotency_key text,
    request_sha256 bytea,

    status job_status not null default 'queued',
    attempts integer not null default 0,
    -- Drawn afresh at each claim. Every write of a worker must present it.
    lease uuid,
    lease_expires_at timestamptz,
    cancel_requested boolean not null default false,
    progress jsonb,

    summary jsonb,
    error jsonb,
    report bytea,
    assignment bytea,

    created_at timestamptz not null default now(),
    started_at timestamptz,
    finished_at timestamptz,

    constraint only_running_jobs_are_leased check ((status = 'running') = (lease is not null)),
    constraint only_ended_jobs_are_finished check ((status in ('queued', 'running')) = (finished_at is null))
) with (
    -- Room for heartbeats to update in place, and a vacuum that follows the queue's churn, not the table's size.
    fillfactor = 80,
    autovacuum_vacuum_scale_factor = 0,
    autovacuum_vacuum_threshold = 5000
);
create index jobs_by_owner on jobs (owner, id);
create index jobs_by_status on jobs (status, owner, id);
create index jobs_by_graph on jobs (graph_id, id);
create index jobs_in_queue on jobs (owner, priority desc, id) where status = 'queued';
create index jobs_by_start on jobs (owner, started_at) where started_at is not null;
create index jobs_by_finish on jobs (finished_at) where finished_at is not null;
create unique index jobs_by_idempotency_key on jobs (owner, idempotency_key) where idempotency_key is not null;

-- These arrive compressed already.
alter table graph_chunks alter bytes set storage external;
alter table jobs
    alter request set storage external,
    alter report set storage external,
    alter assignment set storage external;
