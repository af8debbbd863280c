-- Within a transaction, a tracked view reads as the plain view would.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA track_statements;
SET search_path = track_statements, public;

CREATE TABLE events (site integer, visitor serial, tick integer DEFAULT 1);
CREATE VIEW live AS SELECT site, dcsw_agg(visitor, tick, 'exact') AS visitors, dcsw_agg(1, tick, 'frequency k=0') AS rows
FROM events GROUP BY 1;
SELECT dcsw_track('live');
CREATE FUNCTION load(statements integer) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
	FOR i IN 1 .. statements LOOP
		INSERT INTO events VALUES (i % 3);
	END LOOP;
END $$;
CREATE VIEW counts AS SELECT (SELECT count(*) FROM events) AS stored, sum(dcsw_count(visitors)) AS visitors, sum(dcsw_rows(rows)) AS rows
FROM live;

-- Many small statements leave few pieces, even with a savepoint around each.
BEGIN;
SELECT load(5000);
DO $$ BEGIN
	FOR i IN 1 .. 2000 LOOP
		BEGIN
			INSERT INTO events VALUES (0);
			PERFORM 1 / (i % 2);
		EXCEPTION WHEN division_by_zero THEN
		END;
	END LOOP;
END $$;
TABLE counts;
SELECT count(*) < 60 FROM live_pieces;
SELECT load(100);
COMMIT;
TABLE counts;

-- Each way of looking sees all that came before it, and a cursor nothing after.
CREATE FUNCTION peek() RETURNS numeric STABLE PARALLEL SAFE LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT rows FROM counts); END';
BEGIN;
DELETE FROM live;
TRUNCATE events;
SELECT load(100);
DECLARE earlier CURSOR FOR TABLE counts;
SELECT load(100);
SELECT peek();
FETCH earlier;
CLOSE earlier;
SELECT load(100);
CREATE TEMP TABLE copied AS TABLE live_pieces;
SELECT sum(dcsw_rows(sketch_2)) FROM copied;
SELECT load(100);
SELECT dcsw_compact('live');
SELECT count(*) FROM live_pieces;
SELECT load(100);
DELETE FROM live WHERE site = 0;
TABLE counts;
SELECT load(100);
SELECT dcsw_refresh('live');
TABLE counts;
SELECT load(100);
SELECT count(set_config(name, 'on', true)) FROM pg_settings WHERE name IN ('force_parallel_mode', 'debug_parallel_query');
SELECT peek();
COMMIT;

-- A rollback to a savepoint undoes only what came after it.
BEGIN;
SELECT load(100);
SAVEPOINT outer_one;
SELECT load(10);
SAVEPOINT inner_one;
TABLE counts;
ROLLBACK TO inner_one;
SELECT load(100);
TABLE counts;
ROLLBACK TO outer_one;
COMMIT;
TABLE counts;

-- Savepoints, rollbacks, reads and compactions in any order.
CREATE FUNCTION wander(depth integer) RETURNS integer LANGUAGE plpgsql AS $$
DECLARE
	wrong integer := 0;
	choice float8;
BEGIN
	FOR step IN 1 .. 6 LOOP
		choice := random();
		IF choice < 0.45 THEN
			PERFORM load((random() * 45)::integer);
		ELSIF choice < 0.55 THEN
			wrong := wrong + (SELECT count(*) FROM counts WHERE stored <> visitors OR stored <> rows);
		ELSIF choice < 0.58 THEN
			PERFORM dcsw_compact('live');
		ELSIF depth < 4 THEN
			BEGIN
				wrong := wrong + wander(depth + 1);
				PERFORM 1 / (random() < 0.6)::integer;
			EXCEPTION WHEN division_by_zero THEN
			END;
		END IF;
	END LOOP;
	RETURN wrong;
END $$;
SELECT setseed(0.25);
DO $$ BEGIN
	FOR turn IN 1 .. 12 LOOP
		ASSERT wander(0) = 0;
		COMMIT;
		ASSERT (SELECT stored = visitors AND stored = rows FROM counts);
	END LOOP;
END $$;

-- The tracker can go between two statements.
BEGIN;
SELECT load(100);
SELECT dcsw_untrack('live');
SELECT load(100);
COMMIT;

SET client_min_messages = warning;
DROP SCHEMA track_statements CASCADE;
