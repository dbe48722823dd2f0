-- A column with a constant default is added without rewriting the table. It has no index, because
-- building one would lock the table for as long as it takes to read every job.
alter table jobs add labels jsonb not null default '{}';
