-- Holds back the newest rows of events, tracks a view of the table, and lets those rows arrive.

-- The view has a row for each period: a day, unless the times are integers or span under three
-- days.  `period` is the expression that gives a row's period, `step` is its length, and `unit`
-- says that in words.  chart.sql uses these variables too.
\if :integer_clock
    SELECT 'ranges' AS view, 'start' AS column, false AS daily, step,
           'range of ' || with_commas(step) AS unit,
           CASE WHEN step = 1 THEN 'ts'
                WHEN oldest >= 0 THEN format('ts / %1$s * %1$s', step)
                ELSE format('floor(ts * %s) * %s', trim_scale(1::numeric(30, 20) / step), step)
           END AS period
    FROM (SELECT min(ts)::numeric AS oldest, max(ts) AS newest FROM events) AS stream,
         generate_series(0, 18) AS digits, unnest('{1, 2, 5}'::int[]) AS factor,
         round(factor * 10::numeric ^ digits) AS step
    WHERE newest - oldest < 30 * step
    ORDER BY step LIMIT 1 \gset
\else
    SELECT min(ts AT TIME ZONE :'zone') AS oldest, max(ts AT TIME ZONE :'zone') AS newest,
           max(ts) - min(ts) >= '3 days' OR bool_and((ts AT TIME ZONE :'zone')::time = '00:00')
               AS daily
    FROM events WHERE isfinite(ts) \gset
    \if :daily
        SELECT 'daily' AS view, 'day' AS column, 'day' AS unit,
               format('(ts AT TIME ZONE %L)::date', :'zone') AS period \gset
    \else
        SELECT 'periods' AS view, 'start' AS column, step, regexp_replace(step, '^1 ', '') AS unit,
               format(E'date_bin(%L, ts AT TIME ZONE %L,\n%s''2000-01-01'')',
                      step, :'zone', repeat(' ', 22)) AS period
        FROM unnest('{1 second, 5 seconds, 15 seconds, 1 minute, 5 minutes, 15 minutes, 1 hour,
                      2 hours}'::text[]) AS step
        WHERE timestamp :'newest' - timestamp :'oldest' < 40 * step::interval
        ORDER BY step::interval LIMIT 1 \gset
    \endif
\endif

SELECT format($$    CREATE VIEW %s AS
      SELECT %s AS %s,
             dcsw_agg(key, ts) AS sketch, count(*) AS rows
      FROM events GROUP BY 1;
    SELECT dcsw_track(%1$L)$$, :'view', :'period', :'column') AS track,
       format('    SELECT dcsw_count(dcsw_union_agg(sketch)), sum(rows) FROM %s', :'view') AS total \gset

CREATE UNLOGGED TABLE arrivals (LIKE events);
WITH newest AS (
    DELETE FROM events
    WHERE ts > (SELECT percentile_disc(0.9) WITHIN GROUP (ORDER BY ts) FROM events)
    RETURNING *)
INSERT INTO arrivals TABLE newest;

\echo '== A tracked view stays current'
\echo
\echo 'Write the query that you want as a view, and track it.  From then on it takes in'
\echo 'new rows as they come, and reading it never scans the table.  This one keeps a'
\echo 'sketch and a count for each' :unit', and the last line merges them:'
\echo
\echo :track;
\echo :total;
\echo
\o /dev/null
SELECT :'track' \gexec
\o

CREATE TEMPORARY VIEW reading AS
SELECT * FROM (SELECT count(DISTINCT key), count(*) FROM events) AS truth (exact_keys, exact_rows),
              (:total) AS tracked (keys, rows);

CREATE TABLE readings AS SELECT 1 AS position, 'when tracking began' AS moment, * FROM reading;
INSERT INTO events TABLE arrivals;
INSERT INTO readings SELECT 2, 'after an INSERT', * FROM reading;

\echo 'Here the newest tenth of the rows is held back, and inserted afterwards:'
\echo
SELECT moment, format('%10s', with_commas(exact_keys)) AS "exact keys",
       with_error(keys, exact_keys) AS "tracked keys",
       format('%10s', with_commas(exact_rows)) AS "exact rows",
       format('%12s', with_commas(rows)) AS "tracked rows"
FROM readings
ORDER BY position;
