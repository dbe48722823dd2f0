-- The memory beyond memory_bytes that a job's bounds can use, of which a worker grants what it can
-- spare. It is null in jobs of earlier releases, whose memory_bytes includes it.
alter table jobs add bound_bytes bigint;
