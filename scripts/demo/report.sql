-- Builds a sketch of the table events (key, ts) by each method, and compares it with the truth.

CREATE EXTENSION dcsw;
VACUUM ANALYZE events;

-- One core for everything, so that the times compare.
SET max_parallel_workers_per_gather = 0;
SET work_mem = '256MB';
SET jit = off;

-- The windows, which all end at the newest row.
SELECT pg_typeof(ts) = 'bigint'::regtype AS integer_clock FROM events LIMIT 1 \gset
\if :integer_clock
    CREATE TABLE windows AS
    SELECT 'last ' || to_char(span, 'FM99,999,999,999,999,999,999') AS name,
           (newest - span + 1)::bigint AS since
    FROM (SELECT min(ts) AS oldest, max(ts) AS newest FROM events) AS stream,
         generate_series(0, 18) AS digits, round(10::numeric ^ digits) AS span
    WHERE newest - span + 1 > oldest
    ORDER BY since LIMIT 6;
\else
    CREATE TABLE windows AS
    SELECT 'last ' || span AS name, newest - span::interval AS since
    FROM (SELECT min(ts) AS oldest, max(ts) AS newest FROM events WHERE isfinite(ts)) AS stream,
         unnest('{365 days, 90 days, 30 days, 7 days, 24 hours, 6 hours, 60 minutes,
                  10 minutes, 60 seconds, 10 seconds}'::text[]) AS span
    WHERE newest - span::interval > oldest
    ORDER BY since LIMIT 6;
\endif
INSERT INTO windows SELECT 'all time', min(ts) FROM events;

CREATE FUNCTION milliseconds(statement text) RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE
    start timestamptz := clock_timestamp();
BEGIN
    EXECUTE statement;
    RETURN 1000 * extract(epoch FROM clock_timestamp() - start);
END $$;

CREATE TABLE sketches (method text, sketch dcsw);
CREATE TABLE answers (method text, name text, keys bigint);

CREATE TABLE costs AS
SELECT position, method, milliseconds(format(
           'INSERT INTO sketches SELECT %1$L, dcsw_agg(key, ts, %1$L) FROM events', method)) AS build
FROM unnest('{pcsa, sefm, skyband}'::text[]) WITH ORDINALITY AS methods (method, position);

ALTER TABLE costs ADD bytes bigint, ADD queries numeric;
UPDATE costs SET
    bytes = (SELECT length(sketch::bytea) FROM sketches WHERE method = costs.method),
    queries = milliseconds(format(
        'INSERT INTO answers SELECT method, name, dcsw_count(sketch, since)
         FROM sketches, windows WHERE method = %L', method));

INSERT INTO costs (position, method, bytes, queries)
SELECT 0, 'count(DISTINCT)', pg_table_size('events'), milliseconds(
    $$INSERT INTO answers
      SELECT 'truth', name, (SELECT count(DISTINCT key) FROM events WHERE ts >= since)
      FROM windows$$);

CREATE FUNCTION with_error(estimate bigint, truth bigint) RETURNS text LANGUAGE sql
RETURN to_char(estimate, '999,999,999') || to_char(100.0 * (estimate - truth) / truth, 'S990.00%');

\echo
\echo 'Distinct keys up to the newest row.  One sketch answers for every window: within 2%,'
\echo '19 times in 20, and exactly below 256 keys.'
\echo
SELECT name AS "window", to_char(truth.keys, '999,999,999') AS exact,
       min(with_error(guess.keys, truth.keys)) FILTER (WHERE guess.method = 'pcsa') AS pcsa,
       min(with_error(guess.keys, truth.keys)) FILTER (WHERE guess.method = 'sefm') AS sefm,
       min(with_error(guess.keys, truth.keys)) FILTER (WHERE guess.method = 'skyband') AS skyband
FROM windows JOIN answers AS truth USING (name) JOIN answers AS guess USING (name)
WHERE truth.method = 'truth'
GROUP BY name, since, truth.keys
ORDER BY since;

SELECT method, lpad(pg_size_pretty(bytes), 10) AS size, round(build) AS "build (ms)",
       round(queries / (SELECT count(*) FROM windows), 2) AS "one window (ms)"
FROM costs
ORDER BY position;
