-- The bytes depend only on the settings and each key's latest time, however they are built.
\i sql/support/helpers.sql

CREATE TABLE events (id integer, site integer, key integer, ts bigint) PARTITION BY HASH (id);
CREATE TABLE events0 PARTITION OF events FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE events1 PARTITION OF events FOR VALUES WITH (MODULUS 2, REMAINDER 1);

-- Repeated keys, tied times and NULLs.  The sites have from one row to tens of thousands.
INSERT INTO events
SELECT g, floor(log(g)), NULLIF(greatest(pg_temp.draw(g, 1, 30000), 99), 99), NULLIF(pg_temp.draw(g, 2, 2000), 0)
FROM generate_series(1, 25000) AS g;
ANALYZE events;

CREATE TABLE latest AS
SELECT site, key, max(ts) AS ts FROM events WHERE key IS NOT NULL GROUP BY site, key;

CREATE TEMP TABLE kinds AS
SELECT unnest(ARRAY['exact', 'pcsa', 'pcsa l=64 zeta=3 recent=0', 'sefm l=256', 'skyband',
					'skyband k=50 l=3 recent=80']) AS settings;

-- Runs a query for each of those settings, which it writes as %1$L, and compares its sketches
-- with those made from each key's latest time alone.
CREATE FUNCTION pg_temp.digest(query text, settings text) RETURNS text LANGUAGE sql
RETURN pg_temp.answer(format('SELECT md5(array_agg(s ORDER BY s)::text) FROM (%s) AS q(s)',
							 format(query, settings)));
CREATE TEMP TABLE wanted AS
SELECT settings,
	pg_temp.digest('SELECT dcsw_agg(key, ts, %1$L) FROM latest GROUP BY site', settings) AS digest
FROM kinds;
CREATE FUNCTION pg_temp.same_bytes(query text) RETURNS boolean LANGUAGE sql
RETURN (SELECT bool_and(pg_temp.digest(query, settings) = digest) FROM wanted);

\set plain 'SELECT dcsw_agg(key, ts, %1$L) FROM events GROUP BY site'
SET max_parallel_workers_per_gather = 0;

-- The last way loses one event, and so must differ.
SELECT way, pg_temp.same_bytes(query) FROM (VALUES
	('as stored', :'plain'),
	('oldest first', 'SELECT dcsw_agg(key, ts, %1$L ORDER BY ts) FROM events GROUP BY site'),
	('newest first', 'SELECT dcsw_agg(key, ts, %1$L ORDER BY ts DESC) FROM events GROUP BY site'),
	('twice', 'SELECT dcsw_agg(key, ts, %1$L) FROM events, generate_series(1, 2) GROUP BY site'),
	('other types', 'SELECT dcsw_agg(key::text, ts::integer, %1$L) FROM events GROUP BY site'),
	('with weights', 'SELECT dcsw_agg(key, ts, %1$L, id %% 3) FROM events GROUP BY site'),
	('split by time', $$SELECT dcsw_union_agg(s) FROM
		(SELECT site, dcsw_agg(key, ts, %1$L) AS s FROM events GROUP BY site, ts / 100) AS p GROUP BY site$$),
	('merged in a tree', $$SELECT dcsw_union_agg(s) FROM (SELECT site, dcsw_union_agg(s) AS s FROM
		(SELECT site, id %% 3 AS branch, dcsw_agg(key, ts, %1$L) AS s FROM events GROUP BY 1, 2, id %% 7) AS p
		GROUP BY site, branch) AS q GROUP BY site$$),
	('overlapping halves', $$SELECT dcsw_agg(key, ts, %1$L) FILTER (WHERE id %% 3 > 0)
		|| dcsw_agg(key, ts, %1$L) FILTER (WHERE id %% 3 < 2) FROM events GROUP BY site$$),
	('one event less', 'SELECT dcsw_agg(key, ts, %1$L) FROM events WHERE id > 1 GROUP BY site'))
	AS v(way, query);

-- Whatever the plan.
CREATE TABLE parts (settings text, site integer, sketch dcsw) WITH (fillfactor = 10);
INSERT INTO parts
SELECT settings, site, dcsw_agg(key, ts, parsed)
FROM (SELECT settings, settings::dcsw AS parsed FROM kinds OFFSET 0) AS k, events
GROUP BY settings, site, id % 8;
ANALYZE parts;
\set merged 'SELECT dcsw_union_agg(sketch) FROM parts WHERE settings = %1$L GROUP BY site'

CREATE FUNCTION pg_temp.under(plan text, query text, OUT planned boolean, OUT same_bytes boolean)
	LANGUAGE sql RETURN (pg_temp.plan_has(plan, format(query, 'pcsa')), pg_temp.same_bytes(query));

SET enable_sort = off;
SELECT * FROM unnest(ARRAY[:'plain', :'merged']) AS query, pg_temp.under('HashAggregate', query);
RESET enable_sort;
SET enable_hashagg = off;
SELECT * FROM unnest(ARRAY[:'plain', :'merged']) AS query, pg_temp.under('GroupAggregate', query);
RESET enable_hashagg;
SET enable_partitionwise_aggregate = on;
SELECT * FROM pg_temp.under('Partial \w*Aggregate', :'plain');
RESET enable_partitionwise_aggregate;

-- Without the leader's help, every row passes through a worker.
CALL pg_temp.favour_parallel_plans();
SET parallel_leader_participation = off;
CREATE TEMP TABLE in_parallel AS
SELECT query, settings, pg_temp.plan_has('Partial \w*Aggregate', format(query, settings)) AS planned
FROM unnest(ARRAY[:'plain', :'merged']) AS query, kinds;
DO $$
DECLARE
	run record;
BEGIN
	-- A query inside a SELECT INTO gets no workers, but one that makes a table does.
	FOR run IN SELECT * FROM in_parallel JOIN wanted USING (settings) LOOP
		ASSERT pg_temp.plan_has('Workers Launched: [1-9]',
			'CREATE TEMP TABLE result (s) AS ' || format(run.query, run.settings)), 'no workers';
		ASSERT run.planned, 'no partial aggregate';
		ASSERT pg_temp.digest('TABLE result', '') = run.digest, 'other bytes: ' || run.settings;
		DROP TABLE result;
	END LOOP;
	RAISE NOTICE 'same bytes from workers';
END $$;

-- Workers that see no row, or only NULLs, change nothing.
SELECT dcsw_agg(key, ts) FILTER (WHERE id = 1) = (SELECT dcsw_agg(key, ts) FROM latest WHERE site = 0
	AND key = (SELECT key FROM events WHERE id = 1)) AS one_row,
	dcsw_agg(key, ts) FILTER (WHERE false) AS no_rows,
	dcsw_agg(key + NULL, ts, 'sefm') AS no_keys
FROM events;
SET max_parallel_workers_per_gather = 0;

-- GROUPING SETS keep several states at once.
SELECT settings,
	pg_temp.digest('SELECT dcsw_agg(key, ts, %1$L) FROM events GROUP BY ROLLUP (site)', settings) = digest AS agg,
	pg_temp.digest('SELECT dcsw_union_agg(sketch) FROM parts WHERE settings = %1$L GROUP BY CUBE (site)',
				   settings) = digest AS union_agg
FROM kinds, pg_temp.digest($$SELECT dcsw_agg(key, ts, %1$L) FROM latest GROUP BY site
							 UNION ALL SELECT dcsw_agg(key, ts, %1$L) FROM latest$$, settings) AS digest;

-- Many groups that spill to disk.
SET work_mem = '64kB';
SET enable_sort = off;
\set small 'SELECT dcsw_count(dcsw_agg(key, ts)) = count(key + ts) AS agrees FROM (SELECT DISTINCT ON (key) * FROM latest) AS l GROUP BY key % 5000'
SELECT pg_temp.plan_has('Disk Usage', :'small') AS spilled, bool_and(agrees) AS agrees FROM (:small) AS q;
RESET ALL;

DROP TABLE events, latest, parts;
