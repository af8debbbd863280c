-- Commands around a tracker lose nothing of the user's, and leave nothing behind, without a word.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA track_ddl;
SET search_path = track_ddl, public;

CREATE TABLE events (visitor integer, tick integer);
CREATE VIEW relations AS SELECT string_agg(relname, ' ' ORDER BY relname) FROM pg_class
WHERE relnamespace = 'track_ddl'::regnamespace AND relname LIKE 'live%' AND relkind <> 'i';
CREATE VIEW live AS SELECT dcsw_agg(visitor, tick) AS sketch FROM events;
SELECT dcsw_track('live');
INSERT INTO events VALUES (1, 1);

-- What the user built on any part keeps the tracker from being removed.
\set VERBOSITY terse
CREATE VIEW mine AS SELECT retention FROM live_definition;
SELECT dcsw_untrack('live');
DROP VIEW mine;
CREATE VIEW mine AS SELECT count(*) FROM live_pieces;
SELECT dcsw_untrack('live');
DROP VIEW mine;
CREATE TRIGGER mine BEFORE UPDATE ON events FOR EACH ROW WHEN ('live_definition'::regclass IS NOT NULL)
EXECUTE FUNCTION suppress_redundant_updates_trigger();
SELECT dcsw_untrack('live');
DROP TRIGGER mine ON events;

-- The view cannot be dropped by accident.  With CASCADE, all of the tracker goes.
DROP VIEW live;
BEGIN;
DROP VIEW live CASCADE;
TABLE relations;
INSERT INTO events VALUES (2, 1);
ROLLBACK;

-- But a copy of the pieces is the user's.
BEGIN;
CREATE TABLE live_backup (LIKE live_pieces INCLUDING ALL);
DROP VIEW live CASCADE;
TABLE relations;
ROLLBACK;

-- A stopped tracker keeps its sketches.  If its view is then dropped, the user is told of them.
BEGIN;
DROP TABLE events CASCADE;
SELECT source, state, query, dcsw_count(sketch) FROM dcsw_trackers, live WHERE tracker = 'live'::regclass;
DROP VIEW live;
SELECT dcsw_untrack('live_pieces');
TABLE relations;
ROLLBACK;
\set VERBOSITY default

-- Rows of an inheritance child are not counted: each way of getting one warns, and a refresh refuses.
CREATE VIEW own AS SELECT dcsw_agg(visitor, tick) AS sketch FROM ONLY events;
SELECT dcsw_track('own');
CREATE TABLE archive () INHERITS (events);
CREATE TABLE adopted (LIKE events);
ALTER TABLE adopted INHERIT events;
WITH moved AS (DELETE FROM ONLY events RETURNING *) INSERT INTO archive TABLE moved;
SELECT dcsw_refresh('live');
SELECT dcsw_refresh('own');
SELECT dcsw_count(live.sketch), dcsw_count(own.sketch) FROM live, own;
DROP TABLE archive, adopted;

-- Tools pause all triggers and enable them again.  A tracker then still sees replicated rows.
CREATE VIEW modes AS SELECT string_agg(DISTINCT tgenabled::text, '') FROM pg_trigger WHERE tgrelid = 'events'::regclass;
ALTER TABLE events DISABLE TRIGGER ALL;
ALTER TABLE events ENABLE TRIGGER ALL;
TABLE modes;
ALTER TABLE events ENABLE TRIGGER dcsw_live_insert;
DROP TRIGGER dcsw_live_insert ON events;
SELECT state FROM dcsw_trackers WHERE tracker = 'live'::regclass;

-- Tracking it again brings a dropped trigger back.  One that lost another part can be removed, but not replaced.
SELECT dcsw_track('live');
DROP TRIGGER dcsw_own_update ON events;
SELECT tracker, state FROM dcsw_trackers WHERE source = 'events'::regclass ORDER BY tracker::text;
\set VERBOSITY terse
BEGIN;
ALTER TABLE own_pieces DROP CONSTRAINT fed_by;
SELECT dcsw_untrack('own');
INSERT INTO events VALUES (3, 1);
SELECT dcsw_count(sketch) FROM own;
DROP VIEW live_definition CASCADE;
CREATE OR REPLACE VIEW live AS SELECT dcsw_agg(visitor, tick) AS sketch FROM events;
ROLLBACK;
\set VERBOSITY default

-- Rows that leave a default partition for one of their own are the same rows.
CREATE TABLE parted (visitor integer, tick integer, is_paid boolean) PARTITION BY RANGE (tick);
CREATE TABLE parted_rest PARTITION OF parted DEFAULT;
CREATE VIEW hits AS SELECT dcsw_agg(visitor, tick, 'frequency') AS rows,
	dcsw_agg(visitor, tick, 'frequency') FILTER (WHERE is_paid) AS paid, dcsw_agg(visitor, tick) AS visitors FROM parted;
SELECT dcsw_track('hits');
CREATE VIEW totals AS SELECT count, dcsw_rows(rows) AS rows, count_paid, dcsw_rows(paid) AS paid
FROM hits, (SELECT count(*), count(*) FILTER (WHERE is_paid) AS count_paid FROM parted) AS truth;
INSERT INTO parted SELECT i % 30, i % 10, i % 4 = 0 FROM generate_series(1, 120) AS i;
BEGIN;
CREATE TEMP TABLE moving (LIKE parted) ON COMMIT DROP;
WITH gone AS (DELETE FROM parted_rest WHERE tick < 5 RETURNING *) INSERT INTO moving TABLE gone;
CREATE TABLE parted_0 PARTITION OF parted FOR VALUES FROM (0) TO (5);
SAVEPOINT attempt;
INSERT INTO parted TABLE moving;
ROLLBACK TO attempt;
INSERT INTO parted TABLE moving;
INSERT INTO parted SELECT * FROM moving WHERE visitor = 0;
COMMIT;
TABLE totals;

-- A row that an UPDATE moves is news only to a FILTER that it newly passes.
UPDATE parted SET tick = tick + 5, is_paid = is_paid OR visitor < 10 WHERE tick < 5;
TABLE totals;

-- A trigger that is disabled on just one partition pauses the tracker too.
ALTER TABLE parted_0 DISABLE TRIGGER USER;
SELECT state FROM dcsw_trackers WHERE tracker = 'hits'::regclass;
ALTER TABLE parted_0 ENABLE TRIGGER USER;
SELECT state FROM dcsw_trackers WHERE tracker = 'hits'::regclass;

-- A trigger's name gets a number if it is taken on a partition.
BEGIN;
CREATE TRIGGER dcsw_named_insert BEFORE UPDATE ON parted_0 FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();
SELECT dcsw_track('parted', 'named', 'visitor', 'tick');
SELECT tgname FROM pg_trigger WHERE tgrelid = 'parted'::regclass AND tgname ~ 'named' ORDER BY 1;
ROLLBACK;

-- A new tracker's pieces join a publication of all tables, which its subscribers must know.
BEGIN;
SET LOCAL client_min_messages = error;
CREATE PUBLICATION regress_dcsw FOR ALL TABLES;
RESET client_min_messages;
SELECT dcsw_track('events', 'published', 'visitor', 'tick');
ROLLBACK;

SET client_min_messages = warning;
DROP SCHEMA track_ddl CASCADE;
