-- dcsw_add takes one more event, and hands back its input when that changes nothing.
\i sql/support/helpers.sql

CREATE TEMP TABLE events AS
SELECT g, pg_temp.draw(g, 1, 500) AS key, pg_temp.draw(g, 2, 300) AS ts FROM generate_series(1, 800) AS g;

CREATE AGGREGATE pg_temp.one_by_one(integer, integer) (SFUNC = dcsw_add, STYPE = dcsw);
CREATE FUNCTION pg_temp.added_to(sketch dcsw) RETURNS dcsw LANGUAGE plpgsql AS $$
DECLARE
	event record;
BEGIN
	FOR event IN SELECT * FROM events LOOP
		sketch := dcsw_add(sketch, event.key, event.ts);
	END LOOP;
	RETURN sketch;
END $$;

-- Event by event, it makes what the aggregate does.
SELECT settings, pg_temp.added_to(settings) = (SELECT dcsw_agg(key, ts, settings) FROM events) AS same_bytes
FROM unnest('{exact, pcsa, pcsa l=16 zeta=2 recent=0, sefm l=64 recent=10, skyband,
			  skyband k=20 l=3 recent=5}'::dcsw[]) AS settings;
SELECT pg_temp.one_by_one(key, ts) = dcsw_agg(key, ts) AS from_null FROM events;

-- A weight does not change a distinct count, but must not be negative.
SELECT weight, dcsw_add('pcsa', 1, 1, weight) = dcsw_add('pcsa', 1, 1) AS same
FROM unnest('{0, 1, 9223372036854775807, NULL}'::bigint[]) AS weight;
SELECT dcsw_add('pcsa', 1, 1, -1);

-- Large sketches are TOASTed.  A value that is written again gets a new chunk_id.
CREATE TEMP TABLE stored AS
SELECT method, dcsw_trim(dcsw_agg(g, g, method::dcsw), 10) AS sketch
FROM methods, generate_series(1, 20000) AS g GROUP BY method;
SELECT reltoastrelid::regclass AS toast FROM pg_class WHERE oid = 'stored'::regclass \gset

CREATE FUNCTION pg_temp.rewritten(toast regclass, change text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	before constant text := pg_temp.answer('SELECT array_agg(DISTINCT chunk_id) FROM ' || toast);
BEGIN
	EXECUTE 'UPDATE stored SET sketch = ' || change;
	RETURN pg_temp.answer(format('SELECT count(DISTINCT chunk_id) FROM %s WHERE chunk_id <> ALL (%L)',
								 toast, before));
END $$;

SELECT change, pg_temp.rewritten(:'toast', change) AS of_four
FROM unnest(ARRAY[
	'dcsw_add(sketch, 500, 500)', 'dcsw_add(sketch, 500, 499)', 'dcsw_add(sketch, 20000, 20000)',
	'dcsw_add(sketch, ''before the horizon'', 9)', 'dcsw_add(sketch, NULL, 20001)',
	'sketch || dcsw_add(method::dcsw, 500, 500)', 'sketch || NULL', 'dcsw_trim(sketch, 10)',
	'dcsw_add(sketch, 500, 20001)', 'dcsw_trim(sketch, 11)']) AS change;

-- The same in a column with a type modifier.
DELETE FROM stored WHERE method <> 'pcsa';
ALTER TABLE stored ALTER sketch TYPE dcsw(pcsa, 0.02);
SELECT change, pg_temp.rewritten(reltoastrelid, change) AS of_one
FROM pg_class, unnest(ARRAY['dcsw_add(sketch, 500, 500)', 'dcsw_add(sketch, 500, 20002)']) AS change
WHERE oid = 'stored'::regclass;
