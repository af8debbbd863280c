-- Holds back the newest rows of events, tracks the table, and lets those rows arrive.

CREATE UNLOGGED TABLE arrivals (LIKE events);
WITH newest AS (
    DELETE FROM events
    WHERE ts > (SELECT percentile_disc(0.9) WITHIN GROUP (ORDER BY ts) FROM events)
    RETURNING *)
INSERT INTO arrivals TABLE newest;

SELECT dcsw_track('events', 'live', key => 'key', ts => 'ts') \gset

CREATE TEMPORARY VIEW reading AS
SELECT count(*) AS rows, count(DISTINCT key) AS exact,
       (SELECT dcsw_count(sketch) FROM live) AS estimate
FROM events;

CREATE TABLE readings AS SELECT 'when tracking began' AS moment, * FROM reading;
INSERT INTO events TABLE arrivals;
INSERT INTO readings SELECT 'after an INSERT', * FROM reading;

\echo 'A tracker keeps a sketch current as rows arrive.  Here the newest tenth comes later.'
\echo
\echo '    SELECT dcsw_track(''events'', ''live'', key => ''key'', ts => ''ts'');'
\echo '    SELECT dcsw_count(sketch) FROM live;'
\echo
SELECT moment, to_char(rows, '999,999,999') AS rows, to_char(exact, '999,999,999') AS exact,
       with_error(estimate, exact) AS tracker
FROM readings
ORDER BY readings.rows;
