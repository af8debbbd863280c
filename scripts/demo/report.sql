-- Builds a sketch of the table events (key, ts) by each method, and compares it with the truth.

-- The windows, which all end at the newest row.
\if :integer_clock
    CREATE TABLE windows AS
    SELECT 'last ' || with_commas(span) AS name, (newest - span + 1)::bigint AS since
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

\echo
\echo '== One sketch answers for every window'
\echo
\echo 'A sketch is a small summary of the rows.  Build it once, and ask it how many'
\echo 'distinct keys came since any time:'
\echo
\echo '    CREATE TABLE summary AS SELECT dcsw_agg(key, ts) AS sketch FROM events;'
\if :integer_clock
\echo '    SELECT dcsw_count(sketch, 1000) FROM summary;'
\else
\echo '    SELECT dcsw_count(sketch, now() - interval ''7 days'') FROM summary;'
\endif
\echo
\echo 'There are three methods, and pcsa is the default.  Each is within 2%, 19 times'
\echo 'in 20, and exact below 256 keys.  These windows end at the newest row.'
\echo
SELECT name AS "window", figure(truth.keys) AS exact,
       min(with_error(guess.keys, truth.keys)) FILTER (WHERE guess.method = 'pcsa') AS pcsa,
       min(with_error(guess.keys, truth.keys)) FILTER (WHERE guess.method = 'sefm') AS sefm,
       min(with_error(guess.keys, truth.keys)) FILTER (WHERE guess.method = 'skyband') AS skyband
FROM windows JOIN answers AS truth USING (name) JOIN answers AS guess USING (name)
WHERE truth.method = 'truth'
GROUP BY name, since, truth.keys
ORDER BY since;

\echo 'What they cost, beside counting from the table:'
\echo
SELECT method, lpad(pg_size_pretty(bytes), 10) AS size, round(build) AS "build (ms)",
       round(queries / (SELECT count(*) FROM windows), 2) AS "one window (ms)"
FROM costs
ORDER BY position;
