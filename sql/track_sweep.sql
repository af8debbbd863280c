-- Trackers keep themselves: writers fold, round, trim and delete the pieces of other groups.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA track_sweep;
SET search_path = track_sweep, public;

CREATE TABLE events (site text, visitor text, seen_at timestamptz);
CREATE PROCEDURE trickle(site text, statements integer) LANGUAGE plpgsql AS $$
BEGIN
	FOR i IN 1 .. statements LOOP
		INSERT INTO events VALUES (site, 'new' || i % 20, now());
		COMMIT;
	END LOOP;
END $$;

-- Days that are written once and never again end up in about one piece each.
CREATE VIEW daily AS SELECT (seen_at AT TIME ZONE 'UTC')::date AS day, dcsw_agg(visitor, seen_at) AS visitors
FROM events GROUP BY 1;
CREATE VIEW plain AS SELECT (seen_at AT TIME ZONE 'UTC')::date AS day, dcsw_agg(visitor, seen_at) AS visitors
FROM events GROUP BY 1;
SELECT dcsw_track('daily');
DO $$ BEGIN
	FOR turn IN 0 .. 60 * 12 - 1 LOOP
		INSERT INTO events SELECT 'a', (turn * 37 + i * i) % 200, timestamptz '2025-01-01Z' + turn * interval '2 hours' + i * interval '1 s'
		FROM generate_series(1, 100) AS i;
		COMMIT;
	END LOOP;
END $$;
SELECT count(*) AS pieces, sum(pg_column_size(sketch)) AS bytes FROM daily_pieces \gset
SELECT count(*) FROM daily JOIN plain USING (day, visitors);
SELECT dcsw_compact('daily');
SELECT :pieces < 1.5 * count(*), :bytes < 1.5 * sum(pg_column_size(sketch)) FROM daily_pieces;
SELECT dcsw_untrack('daily');
TRUNCATE events;

-- Expired keys leave: from a group that is idle, one that also has keys that stay, and one in use.
SELECT dcsw_track('events', 'recent', 'visitor', 'seen_at', '{site}', 'frequency', retention => '400 ms');
INSERT INTO events SELECT site, 'old' || i, CASE WHEN site = 'mixed' AND i = 1 THEN 'infinity' ELSE now() END
FROM unnest('{idle,mixed,busy}'::text[]) AS site, generate_series(1, 900) AS i;
CREATE VIEW stored AS SELECT group_1, count(*) FROM recent_pieces, dcsw_top(sketch, 1000) WHERE key LIKE 'old%' GROUP BY 1 ORDER BY 1;
TABLE stored;
SELECT pg_sleep(0.5);
CALL trickle('busy', 500);
TABLE stored;
BEGIN;
INSERT INTO events VALUES ('busy', 'new', now());
SELECT site FROM recent ORDER BY 1;
COMMIT;
DROP VIEW stored;
SELECT dcsw_untrack('recent');
TRUNCATE events;

-- A piece as version 0.1.0 binned it learns that it is rounded, and later events stay exact.
SELECT dcsw_track('events', 'hourly', 'visitor', 'seen_at', '{site}', resolution => '1 hour');
INSERT INTO hourly_pieces (group_1, sketch) SELECT 'old', dcsw_agg(i, timestamptz '2026-03-01 10:00Z') FROM generate_series(1, 5) AS i;
CALL trickle('other', 100);
SELECT (dcsw_bounds(sketch, '2026-03-01 10:30Z')).* FROM hourly WHERE site = 'old';
BEGIN;
INSERT INTO events VALUES ('old', 'new', now());
SELECT (dcsw_bounds(sketch, interval '5 minutes')).* FROM hourly WHERE site = 'old';
COMMIT;

SET client_min_messages = warning;
DROP SCHEMA track_sweep CASCADE;
