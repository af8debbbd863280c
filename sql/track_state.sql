-- A tracker is live only while its view follows its table, and a command that ends that gets a warning.
\pset format unaligned
\pset tuples_only on
\set SHOW_CONTEXT never
CREATE ROLE regress_dcsw_keeper;
CREATE SCHEMA track_state AUTHORIZATION regress_dcsw_keeper;
SET search_path = track_state, public;
SET ROLE regress_dcsw_keeper;

CREATE TABLE plain (visitor integer, tick integer);
CREATE TABLE parted (LIKE plain) PARTITION BY RANGE (tick);
CREATE TABLE parted_0 PARTITION OF parted FOR VALUES FROM (0) TO (10);
CREATE FUNCTION same(integer) RETURNS integer IMMUTABLE RETURN $1;
CREATE VIEW of_plain AS SELECT dcsw_agg(same(visitor), tick) AS visitors FROM plain;
CREATE VIEW of_parted AS SELECT dcsw_agg(visitor, tick) AS visitors FROM parted;
SELECT dcsw_track('of_plain'), dcsw_track('of_parted');

-- Runs commands, gives the state that they leave, and takes them back.
CREATE FUNCTION state_after(view regclass, commands text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	found_state text;
BEGIN
	EXECUTE commands;
	SELECT state INTO found_state FROM dcsw_trackers WHERE tracker = view;
	RAISE no_data_found;
EXCEPTION WHEN no_data_found THEN
	RETURN found_state;
END $$;

-- Triggers.
SELECT state_after('of_parted', 'ALTER TABLE parted_0 DISABLE TRIGGER USER');
SELECT state_after('of_parted', 'ALTER TABLE parted ENABLE REPLICA TRIGGER dcsw_of_parted_update');
SELECT state_after('of_parted', 'ALTER TABLE parted ENABLE TRIGGER dcsw_of_parted_insert');
SELECT state_after('of_plain', 'DROP TRIGGER dcsw_of_plain_insert ON plain');
BEGIN;
ALTER TABLE parted DISABLE TRIGGER USER;
ALTER TABLE ONLY parted ENABLE TRIGGER USER;
SELECT DISTINCT tgrelid::regclass::text, tgenabled FROM pg_trigger WHERE tgrelid IN ('parted'::regclass, 'parted_0'::regclass) ORDER BY 1;
SELECT dcsw_track('of_parted');
ROLLBACK;

-- Children.  A new partition is no problem.
SELECT state_after('of_parted', 'CREATE TABLE parted_1 PARTITION OF parted FOR VALUES FROM (10) TO (20)');
SELECT state_after('of_plain', 'CREATE TABLE other (); CREATE TABLE child () INHERITS (other, plain)');
SELECT state_after('of_plain', 'CREATE TABLE child (LIKE plain); ALTER TABLE child INHERIT plain; ALTER TABLE child NO INHERIT plain');
RESET ROLE;
SELECT state_after('of_plain', 'CREATE SCHEMA track_state_2 CREATE TABLE child () INHERITS (track_state.plain)');
SET ROLE regress_dcsw_keeper;

-- A table that gets a parent is still followed, but the parent is not.
SELECT state_after('of_plain', 'CREATE TABLE parent (LIKE plain) PARTITION BY LIST (tick); ALTER TABLE parent ATTACH PARTITION plain DEFAULT');
SELECT state_after('of_plain', 'CREATE TABLE parent (LIKE plain); ALTER TABLE plain INHERIT parent');

-- The pieces.  An index, a column or row security that spares the view's owner does no harm.
BEGIN;
CREATE INDEX ON of_plain_pieces (tier);
ALTER TABLE of_plain_pieces ENABLE ROW LEVEL SECURITY, ADD note text;
INSERT INTO plain VALUES (1, 1), (2, 1);
SELECT state, dcsw_count(visitors) FROM dcsw_trackers, of_plain WHERE tracker = 'of_plain'::regclass;
ALTER TABLE of_plain_pieces FORCE ROW LEVEL SECURITY;
SELECT state, dcsw_count(visitors) FROM dcsw_trackers, of_plain WHERE tracker = 'of_plain'::regclass;
ROLLBACK;
SELECT state_after('of_plain', $$ALTER TABLE of_plain_pieces ADD note text NOT NULL DEFAULT ''$$);
SELECT state_after('of_plain', 'ALTER TABLE of_plain_pieces SET UNLOGGED');
RESET ROLE;
SELECT state_after('of_plain', 'ALTER TABLE of_plain_pieces ENABLE ROW LEVEL SECURITY; ALTER VIEW of_plain OWNER TO pg_monitor');

-- Other parts.
\set VERBOSITY terse
SELECT state_after('of_plain', 'ALTER TABLE of_plain_pieces DROP CONSTRAINT fed_by');
SELECT state_after('of_plain', 'ALTER TABLE plain DROP tick CASCADE');
SELECT state_after('of_plain', 'DROP FUNCTION same CASCADE');

-- A temporary table of the view's name does not hide the view from the guard.
CREATE TEMP TABLE of_plain ();
CREATE OR REPLACE VIEW of_plain AS SELECT dcsw_agg(visitor + 1, tick) AS visitors FROM plain;
DROP TABLE pg_temp.of_plain;

-- Commands that concern no tracker lock none of these bystanders.
CREATE VIEW base AS SELECT 1 AS a;
CREATE MATERIALIZED VIEW bystander_snapshot AS TABLE base;
CREATE VIEW bystander_view AS TABLE base;
CREATE TABLE bystander_pieces (sketch dcsw);
CREATE VIEW bystander_sketches AS SELECT dcsw_union_agg(sketch) FROM bystander_pieces;
CREATE VIEW bystander AS SELECT;
CREATE TABLE work (a integer, b integer) PARTITION BY LIST (a);
CREATE TABLE work_1 (LIKE work);
CREATE VIEW bystander_of_work AS SELECT a FROM work;
BEGIN;
CREATE OR REPLACE VIEW base AS SELECT 2 AS a;
ALTER VIEW base OWNER TO regress_dcsw_keeper;
ALTER TABLE work ALTER b TYPE bigint, DISABLE TRIGGER USER;
ALTER TABLE work_1 ALTER b TYPE bigint;
ALTER TABLE work ATTACH PARTITION work_1 FOR VALUES IN (1);
CREATE TABLE work_2 PARTITION OF work DEFAULT;
DROP VIEW bystander;
SET LOCAL client_min_messages = error;
CREATE PUBLICATION regress_dcsw_work FOR TABLE work;
SELECT count(*) FROM pg_locks JOIN pg_class ON oid = relation WHERE pid = pg_backend_pid() AND relname ~ '^(bystander|of_)';
SELECT count(*) FROM dcsw_trackers WHERE tracker::text ~ '^of_';
SELECT count(*) FROM pg_locks JOIN pg_class ON oid = relation WHERE pid = pg_backend_pid() AND relname ~ '^bystander';
ROLLBACK;

-- Nor do they need a privilege: creating takes no USAGE on the schema.
BEGIN;
CREATE SCHEMA track_state_2;
GRANT CREATE ON SCHEMA track_state_2 TO regress_dcsw_keeper;
SET ROLE regress_dcsw_keeper;
CREATE OR REPLACE VIEW track_state_2.v AS SELECT 1;
CREATE OR REPLACE VIEW track_state_2.v AS SELECT 2;
ROLLBACK;

SET client_min_messages = warning;
DROP SCHEMA track_state CASCADE;
DROP ROLE regress_dcsw_keeper;
