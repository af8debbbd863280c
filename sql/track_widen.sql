-- A tracked column can be widened.  The history stays, and a key is the same key afterwards.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA track_widen;
SET search_path = track_widen, public;

CREATE TABLE events (site integer, visitor integer, tick smallint, path varchar(5), size integer, note text)
PARTITION BY LIST (note);
CREATE TABLE events_rest PARTITION OF events DEFAULT;
CREATE TABLE observed (site integer, visitor bigint, tick bigint, path text, size bigint);
CREATE VIEW live AS SELECT site, dcsw_agg(visitor, tick) AS visitors,
	dcsw_agg(path, tick, 'exact') FILTER (WHERE visitor % 2 = 0) AS paths
FROM events WHERE path <> '/' GROUP BY site;
SELECT dcsw_track('live'), dcsw_track('events_rest', 'traffic', 'visitor', 'tick', settings => 'frequency', weight => 'size');

-- Writes 100 rows and deletes them, so that only the trackers know of them.  Prints the verdicts.
CREATE FUNCTION probe(first_visitor bigint, prefix text DEFAULT '/') RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	WITH written AS (
		INSERT INTO events SELECT i % 2, first_visitor + i / 2, i, prefix || i, i FROM generate_series(1, 100) AS i
		RETURNING site, visitor, tick, path, size)
	INSERT INTO observed TABLE written;
	DELETE FROM events;
	RETURN format('sketches equal: %s of 2, rows equal: %s',
		(SELECT count(*) FROM live NATURAL JOIN (
			SELECT site, dcsw_agg(visitor, tick) AS visitors,
				dcsw_agg(path, tick, 'exact') FILTER (WHERE visitor % 2 = 0) AS paths
			FROM observed GROUP BY site) AS truth),
		(SELECT dcsw_rows(sketch) = (SELECT sum(size) FROM observed) FROM traffic));
END $$;
SELECT probe(0);

ALTER TABLE events ALTER visitor TYPE bigint;
SELECT probe(20), probe(5000000000);
ALTER TABLE events ALTER tick TYPE integer USING tick::integer, ALTER size TYPE bigint, ALTER path TYPE varchar(20);
SELECT probe(40, '/longer/');
ALTER TABLE events ALTER path TYPE text, ALTER site TYPE integer;
SELECT probe(60);
SELECT tracker, source, state FROM dcsw_trackers WHERE tracker IN ('live', 'traffic') ORDER BY tracker::text;
SELECT tgrelid::regclass, tgname, tgenabled FROM pg_trigger WHERE tgrelid IN ('events'::regclass, 'events_rest'::regclass)
ORDER BY tgrelid::regclass::text, tgname;

-- The reverse of such a migration works too.
ALTER TABLE events ALTER size TYPE integer USING size::integer, ALTER path TYPE varchar(5);
SELECT probe(70);

-- Any other change of type is refused.
ALTER TABLE events ALTER site TYPE bigint;
ALTER TABLE events ALTER visitor TYPE numeric;
\set VERBOSITY terse
ALTER TABLE events ALTER tick TYPE bigint USING tick + 1;
ALTER TABLE events ALTER tick TYPE bigint USING size::bigint;
ALTER TABLE events ALTER tick TYPE bigint USING tick::boolean::integer;
ALTER TABLE events ALTER path TYPE varchar(2) USING path::varchar(2);
ALTER TABLE events ALTER tick TYPE bigint, DISABLE TRIGGER USER;
ALTER TABLE events ALTER path TYPE text COLLATE "C";

-- A command that fails leaves the trackers as they were, even in a transaction that goes on.
BEGIN;
SAVEPOINT before;
ALTER TABLE events ALTER tick TYPE bigint, ADD site integer;
ROLLBACK TO before;
COMMIT;
ALTER TABLE events ALTER tick TYPE bigint, DROP visitor;
CREATE VIEW hashed AS SELECT dcsw_agg(hashint4(tick), tick) AS sketch FROM events;
SELECT dcsw_track('hashed');
\set VERBOSITY sqlstate
ALTER TABLE events ALTER tick TYPE bigint;
\set VERBOSITY terse
SELECT dcsw_untrack('hashed');
DROP VIEW hashed;

-- So does one that would end a pause, or leave a tracker without its triggers.
BEGIN;
ALTER TABLE events_rest DISABLE TRIGGER dcsw_live_insert;
ALTER TABLE events ALTER tick TYPE bigint;
ROLLBACK;
BEGIN;
ALTER EVENT TRIGGER dcsw_after_ddl DISABLE;
ALTER TABLE events ALTER tick TYPE bigint;
COMMIT;
SELECT probe(80);

-- It takes the owner of the table and of the tracker, and the definition keeps its owner.
CREATE ROLE regress_dcsw_widener;
GRANT ALL ON SCHEMA track_widen TO regress_dcsw_widener;
CREATE TABLE owned (visitor integer, tick integer);
SELECT dcsw_track('owned', 'theirs', 'visitor', 'tick');
\set attempt 'SET ROLE regress_dcsw_widener \\; ALTER TABLE owned ALTER visitor TYPE bigint \\; RESET ROLE'
:attempt;
ALTER TABLE owned OWNER TO regress_dcsw_widener;
:attempt;
ALTER TABLE theirs_definition OWNER TO regress_dcsw_widener;
:attempt;
ALTER TABLE theirs_pieces OWNER TO regress_dcsw_widener;
:attempt;
ALTER TABLE owned ALTER tick TYPE bigint;
SELECT relowner::regrole FROM pg_class WHERE oid = 'theirs_definition'::regclass;
INSERT INTO owned VALUES (5000000000, 1);
SELECT dcsw_count(sketch) FROM theirs;

SET client_min_messages = warning;
DROP SCHEMA track_widen CASCADE;
DROP ROLE regress_dcsw_widener;
