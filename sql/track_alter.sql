-- A change to a tracked table either works or is refused at once.  None breaks inserts.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA track_alter;
SET search_path = track_alter, public;
CREATE SCHEMA track_moved;
SET search_path = track_alter, track_moved, public;

CREATE TYPE plan AS ENUM ('free');
CREATE TABLE events (spare text, plan plan DEFAULT 'free', visitor serial, tick integer DEFAULT 1, note text);
SELECT dcsw_track('events', 'visitors', 'visitor', 'tick', '{plan}', 'exact') AS tracker,
	'events'::regclass::oid AS source \gset
SELECT :'tracker'::regclass::oid AS tracker \gset

-- Inserts 50 new visitors, and says how many more the tracker then counts.
CREATE FUNCTION probe(source regclass, tracker regclass) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
	total text := format('SELECT coalesce(sum(dcsw_count(sketch)), 0) FROM %s', tracker);
	before bigint;
	after bigint;
BEGIN
	EXECUTE total INTO before;
	EXECUTE format('INSERT INTO %s SELECT FROM generate_series(1, 50)', source);
	EXECUTE total INTO after;
	RETURN after - before;
END $$;
\set probe 'SELECT probe(' :source ', ' :tracker ')'
:probe;

-- Anything can be renamed or moved.
ALTER TABLE events RENAME visitor TO person;
ALTER TABLE events RENAME tick TO visitor;
ALTER TABLE events RENAME plan TO sketch;
ALTER TABLE events RENAME TO visits;
ALTER TYPE plan RENAME TO tariff;
ALTER TYPE tariff RENAME VALUE 'free' TO 'gratis';
:probe;
ALTER VIEW visitors RENAME TO people;
ALTER VIEW people RENAME plan TO tariff;
ALTER TABLE visitors_pieces RENAME TO parts;
ALTER TABLE parts RENAME digest TO hashed;
ALTER VIEW visitors_definition RENAME TO recipe;
ALTER TRIGGER dcsw_visitors_insert ON visits RENAME TO counting;
:probe;
ALTER TABLE visits SET SCHEMA track_moved;
ALTER TABLE parts SET SCHEMA track_moved;
ALTER VIEW people SET SCHEMA track_moved;
:probe;
SELECT dcsw_compact('people'), dcsw_refresh('people');
SELECT tariff, dcsw_count(sketch) FROM people;

-- Other columns can come, go and change, and tables can be rewritten.
ALTER TABLE visits DROP spare, ADD extra integer DEFAULT 1, ALTER note TYPE varchar(10);
:probe;
VACUUM FULL visits, parts;
REINDEX TABLE parts;
ALTER TABLE visits SET UNLOGGED;
:probe;

-- A copy of the table is not tracked.
CREATE TABLE twin (LIKE visits INCLUDING ALL);
SELECT probe('twin', :tracker);
DROP TABLE twin;

-- These are refused.
\set VERBOSITY terse
ALTER TABLE visits ALTER person TYPE numeric;
ALTER TABLE visits DROP person;
ALTER TABLE visits DROP visitor;
INSERT INTO parts (sketch) VALUES ('pcsa');
ALTER TABLE visits DROP sketch;
DROP TABLE visits;
DROP VIEW people;
DROP VIEW recipe;
DROP TABLE parts;
DROP EXTENSION dcsw;
CREATE VIEW report AS SELECT dcsw_count(sketch) FROM people;
SELECT dcsw_untrack('people');
DROP VIEW report;
:probe;
\set VERBOSITY default

-- With CASCADE the tracker stops, and its sketches remain.
SET client_min_messages = warning;
BEGIN;
ALTER TABLE visits DROP person CASCADE;
:probe;
SELECT dcsw_count(sketch) FROM people;
SAVEPOINT stopped;
SELECT dcsw_refresh('people');
ROLLBACK TO stopped;
SELECT dcsw_untrack('people');
SELECT to_regclass('parts') IS NULL;
ROLLBACK;

BEGIN;
DROP TABLE visits CASCADE;
SELECT dcsw_count(sketch) FROM people;
SELECT dcsw_untrack('people');
ROLLBACK;

-- Dropping any other part takes the triggers with it.
CREATE FUNCTION triggers_after(command text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
	triggers bigint;
BEGIN
	EXECUTE command;
	INSERT INTO visits SELECT FROM generate_series(1, 50);
	SELECT count(*) INTO triggers FROM pg_trigger WHERE tgrelid = 'visits'::regclass;
	RAISE no_data_found;
EXCEPTION WHEN no_data_found THEN
	RETURN triggers;
END $$;
SELECT command, triggers_after(command) FROM unnest(ARRAY['SELECT', 'DROP VIEW people CASCADE',
	'DROP VIEW recipe CASCADE', 'DROP TABLE parts CASCADE', 'DROP TYPE tariff CASCADE',
	'DROP EXTENSION dcsw CASCADE']) AS command;
:probe;

-- A tracker can be paused, and its index is needed only for folding.
ALTER TABLE visits DISABLE TRIGGER counting;
:probe;
ALTER TABLE visits ENABLE ALWAYS TRIGGER counting;
SET session_replication_role = replica;
:probe;
RESET session_replication_role;
DROP INDEX visitors_pieces_group_1_tier_idx;
:probe;

-- Pieces of another shape are reported, not written to.
\set SHOW_CONTEXT never
BEGIN;
ALTER TABLE parts ALTER tier TYPE text;
:probe;
ROLLBACK;
BEGIN;
ALTER TABLE parts DROP CONSTRAINT fed_by;
:probe;
ROLLBACK;
:probe;

DROP SCHEMA track_alter, track_moved CASCADE;
