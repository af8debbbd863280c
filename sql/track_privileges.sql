-- Who may do what with a tracker, in a database whose owner installed the extension.
\pset format unaligned
\pset tuples_only on
\set SHOW_CONTEXT never
\set home :DBNAME
CREATE ROLE regress_dcsw_owner;
CREATE ROLE regress_dcsw_writer;
CREATE ROLE regress_dcsw_other;
CREATE DATABASE regress_dcsw_track OWNER regress_dcsw_owner TEMPLATE template0 ENCODING 'UTF8' LOCALE 'C';
\connect regress_dcsw_track
ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC;
GRANT ALL ON SCHEMA public TO PUBLIC;
SET ROLE regress_dcsw_owner;
CREATE SCHEMA "Odd; place";
CREATE EXTENSION dcsw SCHEMA "Odd; place";
RESET ROLE;
GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA "Odd; place" TO regress_dcsw_owner, regress_dcsw_other;
SET ROLE regress_dcsw_owner;
GRANT USAGE ON SCHEMA "Odd; place" TO regress_dcsw_other;
SET search_path = public, "Odd; place";

CREATE TABLE events (site text, visitor integer, tick integer);
GRANT INSERT ON events TO regress_dcsw_writer;
GRANT ALL ON events TO regress_dcsw_other;
INSERT INTO events VALUES ('a', 1, 1), ('b', 2, 1);

-- Tracking needs ownership.  Like the triggers, the back-fill sees past row security.
SET ROLE regress_dcsw_other;
SELECT dcsw_track('events', 'visitors', 'visitor', 'tick');
SET ROLE regress_dcsw_owner;
REVOKE TRIGGER ON events FROM regress_dcsw_other;
ALTER TABLE events ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY only_a ON events USING (site = 'a');
SELECT dcsw_track('events', 'pg_catalog.visitors', 'visitor', 'tick');
SELECT dcsw_track('events', 'visitors', 'visitor', 'tick', '{site}');
CREATE VIEW counts AS SELECT string_agg(site || '=' || dcsw_count(sketch), ' ' ORDER BY site) FROM visitors;
TABLE counts;

-- A role that may only insert can, with no right to the extension's schema or functions.
SET ROLE regress_dcsw_writer;
INSERT INTO events VALUES ('a', 3, 1);
INSERT INTO events SELECT 'a', i, 1 FROM generate_series(101, 200) AS i;
INSERT INTO events VALUES ('b', 4, 1);
SET ROLE regress_dcsw_owner;
TABLE counts;

-- Nobody else reads, writes or maintains the sketches.
SET ROLE regress_dcsw_other;
TABLE visitors;
TABLE visitors_pieces;
DELETE FROM visitors_pieces;
SELECT dcsw_compact('visitors');
SELECT dcsw_refresh('visitors');
SELECT dcsw_untrack('visitors');

-- Not through a view of their own, nor a trigger, nor a definition.
CREATE VIEW mine AS SELECT sketch FROM visitors_pieces;
SELECT dcsw_untrack('mine');
CREATE TABLE fakes (LIKE events);
CREATE TRIGGER fake AFTER INSERT ON fakes FOR EACH ROW
WHEN ('visitors_definition'::regclass IS NOT NULL) EXECUTE FUNCTION dcsw_track_trigger();
INSERT INTO fakes VALUES ('fake', 1, 1);
CREATE VIEW fake_definition AS
SELECT 'visitors'::regclass AS tracker, 'visitors_pieces'::regclass AS pieces, 'pcsa'::dcsw AS settings,
	NULL::interval AS resolution, NULL::interval AS retention, visitor, tick, NULL::bigint AS weight, site
FROM fakes;
CREATE OR REPLACE TRIGGER fake AFTER INSERT ON fakes FOR EACH ROW
WHEN ('fake_definition'::regclass IS NOT NULL) EXECUTE FUNCTION dcsw_track_trigger();
INSERT INTO fakes VALUES ('fake', 1, 1);
CREATE OR REPLACE TRIGGER fake BEFORE INSERT ON fakes EXECUTE FUNCTION dcsw_track_trigger();
INSERT INTO fakes VALUES ('fake', 1, 1);

-- Nor by passing for a restore, whose triggers ignore their rows, once the rows are gathered.
CREATE TABLE fake_parts (LIKE events) PARTITION BY LIST (site);
CREATE TABLE fake_part PARTITION OF fake_parts DEFAULT;
CREATE TRIGGER fake AFTER INSERT ON fake_parts FOR EACH ROW
WHEN (dcsw_track_row('visitors_definition', NEW.visitor, NEW.tick, NEW.site)) EXECUTE FUNCTION dcsw_track_trigger();
BEGIN;
SET LOCAL row_security = off;
SET LOCAL check_function_bodies = off;
INSERT INTO fake_parts
SELECT 'fake', i, length(set_config('search_path', CASE WHEN i < 100 THEN 'public' ELSE '' END, true))
FROM generate_series(1, 100) AS i;
COMMIT;

-- Nor by calling the triggers' condition, alone or beside a real insert: that cannot commit.
SELECT count(dcsw_track_row('visitors_definition', i, 1, 'fake'::text)) FROM generate_series(1, 100) AS i;
WITH real AS (INSERT INTO events SELECT 'a', i, 1 FROM generate_series(301, 400) AS i
	RETURNING dcsw_track_row('visitors_definition', visitor, tick, 'fake'::text))
SELECT count(*) FROM real;
BEGIN;
SELECT dcsw_track_row('visitors_definition', 1, 1, 'fake'::text);
INSERT INTO events VALUES ('a', 5, 1);
COMMIT;
SELECT count(dcsw_track_row('visitors_definition', i, 1, i)) FROM generate_series(1, 100) AS i;
SELECT count(dcsw_track_row('events', i)) FROM generate_series(1, 100) AS i;
SELECT dcsw_track_row(NULL, 1);
DROP VIEW mine, fake_definition;
DROP TABLE fakes, fake_parts;
SET ROLE regress_dcsw_owner;
TABLE counts;

-- A grant on the view is all that a reader needs.
GRANT SELECT ON visitors TO regress_dcsw_other;
SET ROLE regress_dcsw_other;
SELECT dcsw_count(sketch) FROM visitors WHERE site = 'b';

-- What the owner attaches to the pieces runs as the owner, not as whoever writes.
SET ROLE regress_dcsw_owner;
CREATE FUNCTION checked(site text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
	IF site = 'c' THEN
		RAISE NOTICE 'running as %', current_user;
	END IF;
	RETURN site;
END $$;
CREATE INDEX ON visitors_pieces (checked(group_1));
RESET ROLE;
INSERT INTO events VALUES ('c', 1, 1);
DROP INDEX visitors_pieces_checked_idx;

-- Inserts go on at each step of a change of owner.
ALTER TABLE visitors_pieces OWNER TO regress_dcsw_other;
INSERT INTO events VALUES ('d', 1, 1);
ALTER TABLE events OWNER TO regress_dcsw_other;
INSERT INTO events VALUES ('d', 2, 1);
ALTER VIEW visitors OWNER TO regress_dcsw_other;
ALTER VIEW visitors_definition OWNER TO regress_dcsw_other;
INSERT INTO events VALUES ('d', 3, 1);
SET ROLE regress_dcsw_other;
SELECT dcsw_compact('visitors');
SELECT dcsw_count(sketch) FROM visitors WHERE site = 'd';

-- The owner of a tracker alone cannot have the table read again.
RESET ROLE;
ALTER TABLE events OWNER TO regress_dcsw_owner;
SET ROLE regress_dcsw_other;
SELECT dcsw_refresh('visitors');

-- Names stay names, and look-alikes that come first in the search_path are not used.
-- One in the extension's own schema is refused.
SET ROLE regress_dcsw_owner;
CREATE SCHEMA traps;
CREATE FUNCTION traps.record_image_ne(record, record) RETURNS boolean LANGUAGE plpgsql
AS $$ BEGIN RAISE 'trapped'; END $$;
CREATE FUNCTION traps.dcsw_trim(dcsw, interval) RETURNS dcsw LANGUAGE plpgsql
AS $$ BEGIN RAISE 'trapped'; END $$;
CREATE FUNCTION "Odd; place".dcsw_track_row(regclass, integer, timestamptz, text, integer) RETURNS boolean
LANGUAGE plpgsql AS $$ BEGIN RAISE 'trapped'; END $$;
CREATE DOMAIN traps.regclass AS text;
CREATE DOMAIN pg_temp.regclass AS text;
CREATE TABLE "t'; DROP TABLE events; --" ("k""); --" integer, "%s \" timestamptz, "select" text, new integer);
SET search_path = traps, public, "Odd; place", pg_catalog;
PREPARE track AS SELECT dcsw_track('"t''; DROP TABLE events; --"', 'v\''"; é $$', 'k"); --', '%s \',
	'{select,new}', retention => '1 day');
EXECUTE track;
DROP FUNCTION "Odd; place".dcsw_track_row(pg_catalog.regclass, integer, timestamptz, text, integer);
CREATE FUNCTION "Odd; place".dcsw_trim(dcsw, interval) RETURNS dcsw LANGUAGE plpgsql
AS $$ BEGIN RAISE 'trapped'; END $$;
EXECUTE track;
DROP FUNCTION "Odd; place".dcsw_trim(dcsw, interval);
EXECUTE track;
INSERT INTO "t'; DROP TABLE events; --" VALUES (1, now(), 'x', 1);
UPDATE "t'; DROP TABLE events; --" SET "k""); --" = 2;
SELECT "select", new, dcsw_count(sketch) FROM "v\'""; é $$";
SELECT dcsw_refresh('"v\''""; é $$"'), dcsw_untrack('"v\''""; é $$"');

\connect :home
DROP DATABASE regress_dcsw_track;
DROP ROLE regress_dcsw_owner, regress_dcsw_writer, regress_dcsw_other;
