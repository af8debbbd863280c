-- A tracker's view equals dcsw_agg over the rows that were observed, byte for byte.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA track;
SET search_path = track, public;
SET TimeZone = 'UTC';

CREATE TABLE events (id bigint PRIMARY KEY, site integer, visitor bigint, seen_at timestamptz,
	note text);
CREATE FUNCTION stream(first bigint, last bigint) RETURNS SETOF events LANGUAGE sql AS $$
	SELECT id, nullif(id % 4, 3)::integer, id * 7919 % 5003,
		timestamptz '2026-01-01' + id * 104729 % 86400 * interval '30 seconds', NULL
	FROM generate_series(first, last) AS id
$$;

-- The truth: a trigger of the plainest kind copies every version of every row.
CREATE TABLE observed (LIKE events);
CREATE FUNCTION observe() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	INSERT INTO observed SELECT NEW.*;
	RETURN NULL;
END $$;
CREATE TRIGGER observe AFTER INSERT OR UPDATE ON events FOR EACH ROW EXECUTE FUNCTION observe();

CREATE VIEW methods AS SELECT unnest('{pcsa,sefm,skyband,exact}'::text[]) AS method;
CREATE FUNCTION verdict() RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	method text;
	differs boolean;
BEGIN
	FOR method IN TABLE methods LOOP
		EXECUTE format('WITH truth AS (SELECT site, dcsw_agg(visitor, seen_at, %L) FROM observed GROUP BY 1)
			SELECT EXISTS ((TABLE truth EXCEPT ALL TABLE %I) UNION ALL (TABLE %2$I EXCEPT ALL TABLE truth))',
			method, method) INTO differs;
		IF differs THEN
			RETURN method || ' DIFFERS';
		END IF;
	END LOOP;
	RETURN 'all agree';
END $$;

-- Back-fill.  NULL is a group like any other.
INSERT INTO events SELECT * FROM stream(1, 4000);
SELECT dcsw_track('events', method, 'visitor', 'seen_at', '{site}', method::dcsw) FROM methods;
SELECT verdict();
SELECT site, dcsw_count(sketch),
	(SELECT count(DISTINCT visitor) FROM events WHERE site IS NOT DISTINCT FROM exact.site)
FROM exact ORDER BY site;

-- The verdict can fail.
BEGIN;
ALTER TABLE events DISABLE TRIGGER dcsw_skyband_insert;
INSERT INTO events VALUES (0, 0, -1, '2026-06-01');
SELECT verdict();
ROLLBACK;

-- INSERT, of one row, of many and of none.
INSERT INTO events VALUES (4001, 7, 1, '2026-02-01');
INSERT INTO events SELECT * FROM stream(4002, 9000);
INSERT INTO events SELECT * FROM stream(1, 0);
SELECT verdict();

-- COPY.  A NULL key or time is skipped, and the infinities are times.
COPY events (id, site, visitor, seen_at) FROM STDIN (FORMAT csv);
9001,7,2,2026-02-02
9002,8,,2026-02-02
9003,8,3,
9004,9,4,infinity
9005,9,5,-infinity
\.
SELECT site, dcsw_count(sketch) FROM pcsa WHERE site > 3 ORDER BY site;
SELECT verdict();

-- Upserts: only the rows that are written count.
INSERT INTO events VALUES (1, 10, 1, '2026-02-03'), (9006, 11, 1, '2026-02-03')
ON CONFLICT DO NOTHING;
INSERT INTO events VALUES (2, 12, 1, '2026-02-03'), (9007, 13, 1, '2026-02-03')
ON CONFLICT (id) DO UPDATE SET site = excluded.site;
SELECT string_agg(site::text, ' ' ORDER BY site) FROM pcsa WHERE site >= 10;
SELECT verdict();

-- MERGE, where the server has it.
DO $$
BEGIN
	IF current_setting('server_version_num')::integer >= 150000 THEN
		EXECUTE 'MERGE INTO events USING stream(8900, 9100) AS new ON events.id = new.id
			WHEN MATCHED AND new.id % 2 = 0 THEN DELETE
			WHEN MATCHED THEN UPDATE SET visitor = -new.visitor
			WHEN NOT MATCHED THEN INSERT VALUES (new.id, 14, new.visitor, new.seen_at)';
	END IF;
END $$;
SELECT verdict();

-- An UPDATE of the key, the time or the group is a new observation.
UPDATE events SET visitor = visitor + 10000 WHERE id BETWEEN 100 AND 200;
UPDATE events SET seen_at = seen_at + interval '1 year' WHERE id BETWEEN 200 AND 300;
UPDATE events SET site = 15 WHERE id BETWEEN 300 AND 400;
SELECT verdict();

-- Any other writes nothing.
CREATE TABLE before AS SELECT ctid AS place FROM pcsa_pieces;
UPDATE events SET note = 'read', visitor = visitor WHERE id < 500;
SELECT count(*) AS changed FROM pcsa_pieces FULL JOIN before ON place = pcsa_pieces.ctid
WHERE place IS NULL OR sketch IS NULL;

-- What counts is the row as BEFORE triggers leave it.
CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	NEW.site := 16;
	RETURN CASE WHEN NEW.id % 2 = 0 THEN NEW END;
END $$;
CREATE TRIGGER meddle BEFORE INSERT OR UPDATE ON events FOR EACH ROW EXECUTE FUNCTION meddle();
INSERT INTO events SELECT * FROM stream(10001, 10010);
UPDATE events SET note = 'again' WHERE id BETWEEN 501 AND 510;
DROP TRIGGER meddle ON events;
SELECT dcsw_count(sketch) FROM pcsa WHERE site = 16;

-- Statements within statements: in WITH, in a function, and in a trigger that may fail.
CREATE FUNCTION echo() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	INSERT INTO events VALUES (-NEW.id, 17, NEW.id, NEW.seen_at);
	PERFORM 1 / (NEW.id % 2);
	RETURN NULL;
EXCEPTION WHEN division_by_zero THEN
	RETURN NULL;
END $$;
CREATE TRIGGER echo AFTER INSERT ON events FOR EACH ROW WHEN (NEW.id > 0) EXECUTE FUNCTION echo();
WITH first AS (INSERT INTO events SELECT * FROM stream(11001, 11010)),
	second AS (UPDATE events SET site = 18 WHERE id = 600)
INSERT INTO events SELECT * FROM stream(11011, 11020);
DROP TRIGGER echo ON events;
SELECT dcsw_count(sketch) FROM pcsa WHERE site = 17;
SELECT verdict();

-- A foreign key's cascade is an UPDATE too.
CREATE TABLE sites AS SELECT DISTINCT site FROM events;
ALTER TABLE sites ADD UNIQUE (site);
ALTER TABLE events ADD FOREIGN KEY (site) REFERENCES sites (site) ON UPDATE CASCADE;
UPDATE sites SET site = site + 100 WHERE site IN (15, 16);
DROP TABLE sites CASCADE;
SELECT verdict();

-- A writer sees its own rows.  Rollbacks, savepoints and failed statements leave no trace.
BEGIN;
INSERT INTO events VALUES (12001, 20, 1, '2026-03-01');
SAVEPOINT one;
INSERT INTO events SELECT id, 20, visitor, seen_at FROM stream(12002, 12100);
SELECT dcsw_count(sketch) FROM pcsa WHERE site = 20;
SELECT dcsw_compact('pcsa');
ROLLBACK TO one;
SELECT dcsw_count(sketch) FROM pcsa WHERE site = 20;
INSERT INTO events VALUES (12002, 20, 2, '2026-03-01'), (1, 20, 3, '2026-03-01');
ROLLBACK TO one;
INSERT INTO events VALUES (12002, 20, 4, '2026-03-01');
COMMIT;
BEGIN;
INSERT INTO events SELECT * FROM stream(13001, 15000);
ROLLBACK;
SELECT dcsw_count(sketch) FROM pcsa WHERE site = 20;
SELECT verdict();

-- Nobody needs to compact: writers keep a group's pieces few.
SET synchronous_commit = off;
DO $$
BEGIN
	FOR i IN 20001 .. 23000 LOOP
		INSERT INTO events SELECT id, 21, visitor, seen_at FROM stream(i, i);
		COMMIT;
	END LOOP;
END $$;
SELECT count(*) BETWEEN 2 AND 20 AS few FROM pcsa_pieces WHERE group_1 = 21;
SELECT count(*) BETWEEN 2 AND 20 AS few FROM exact_pieces WHERE group_1 = 21;
SELECT verdict();

-- Nor does one long transaction leave many.
DO $$
BEGIN
	FOR i IN 30001 .. 33000 LOOP
		INSERT INTO events SELECT id, 22, visitor, seen_at FROM stream(i, i);
	END LOOP;
END $$;
SELECT count(*) < 40 AS few FROM pcsa_pieces WHERE group_1 = 22;

-- Compacting leaves one piece a group, and changes no answer.
SELECT count(dcsw_compact(method)) FROM methods;
SELECT count(*) = (SELECT count(*) FROM pcsa) AS one_each FROM pcsa_pieces;
SELECT verdict();

-- More groups in one statement than fit in memory.
BEGIN;
SET LOCAL maintenance_work_mem = '1MB';
INSERT INTO events SELECT id, 1000 + id % 3000, visitor, seen_at FROM stream(40001, 46000);
SELECT verdict();
ROLLBACK;

-- DELETE and TRUNCATE do not un-count.  A refresh starts again from the table.
DELETE FROM events WHERE id % 2 = 0;
SELECT verdict();
SELECT count(dcsw_refresh(method)) FROM methods;
TRUNCATE observed;
INSERT INTO observed TABLE events;
SELECT verdict();
TRUNCATE events;
INSERT INTO events SELECT * FROM stream(50001, 50100);
SELECT verdict();

-- A session goes back to the piece that it last added to, which may have been vacuumed away.
INSERT INTO events SELECT id, 23, visitor, seen_at FROM stream(50101, 50101);
INSERT INTO events SELECT id, 23, visitor, seen_at FROM stream(50102, 50102);
TRUNCATE events, observed;
SELECT count(dcsw_refresh(method)) FROM methods;
VACUUM pcsa_pieces;
VACUUM FULL exact_pieces;
INSERT INTO events SELECT id, 23, visitor, seen_at FROM stream(50103, 50103);
SELECT verdict();

-- Removing the trackers leaves the table as it was.
SELECT count(dcsw_untrack(method)) FROM methods;
SELECT string_agg(relname, ' ' ORDER BY relname) FROM pg_class
WHERE relnamespace = 'track'::regnamespace;
SELECT tgname FROM pg_trigger WHERE tgrelid = 'events'::regclass;

SET client_min_messages = warning;
DROP SCHEMA track CASCADE;
