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

-- The triggers keep their modes, table by table, and the definition its grants.
BEGIN;
ALTER TABLE events_rest DISABLE TRIGGER dcsw_live_insert;
ALTER TABLE ONLY events ENABLE TRIGGER dcsw_live_update;
GRANT SELECT ON live_definition TO PUBLIC;
ALTER TABLE events ALTER tick TYPE bigint;
SELECT tgrelid::regclass, tgname, tgenabled FROM pg_trigger
WHERE tgrelid IN ('events'::regclass, 'events_rest'::regclass) AND tgname ~ 'live' ORDER BY tgrelid::regclass::text, tgname;
SELECT has_table_privilege('public', 'live_definition', 'SELECT');
ROLLBACK;

-- A transaction cannot commit a tracker without its triggers.
BEGIN;
ALTER EVENT TRIGGER dcsw_after_ddl DISABLE;
ALTER TABLE events ALTER tick TYPE bigint;
COMMIT;
SELECT probe(80);

-- A length or a precision can grow, even that of a group.
CREATE TYPE action AS ENUM ('look', 'buy');
CREATE TABLE sales (shop varchar(4), price numeric(4, 2), action action, buyer integer, sold_at timestamp(3));
CREATE VIEW shops AS SELECT shop, price, dcsw_agg(buyer, sold_at) AS buyers FROM sales WHERE action = 'buy' GROUP BY 1, 2;
SELECT dcsw_track('shops'), dcsw_track('sales', 'short', 'buyer', 'sold_at', '{shop}');
INSERT INTO sales VALUES ('near', 1.5, 'buy', 1, '2026-01-01');
CREATE VIEW on_top AS SELECT shop FROM shops;
\set VERBOSITY default
ALTER TABLE sales ALTER shop TYPE varchar(20);
DROP VIEW on_top;
ALTER TABLE sales ALTER shop TYPE varchar(20) USING shop::varchar(20), ALTER price TYPE numeric(8, 2), ALTER sold_at TYPE timestamp(6);
INSERT INTO sales VALUES ('near', 1.5, 'buy', 2, '2026-01-01 00:00:00.000001'), ('much further', 1000.5, 'buy', 3, '2026-01-02');
INSERT INTO shops VALUES ('further still', 2000.5, NULL);
SELECT shop, price, buyers = (SELECT dcsw_agg(buyer, sold_at) FROM sales WHERE shop = shops.shop) FROM shops ORDER BY 1;
SELECT shop, dcsw_count(sketch) FROM short ORDER BY 1;
SELECT attrelid::regclass, format_type(atttypid, atttypmod) FROM pg_attribute
WHERE attrelid IN ('shops'::regclass, 'shops_pieces'::regclass, 'short'::regclass) AND attname IN ('shop', 'group_1')
ORDER BY attrelid::regclass::text;

-- Each refusal gives its own reason.
ALTER TABLE sales ALTER shop TYPE varchar(15);
ALTER TABLE sales ALTER shop TYPE varchar(30) COLLATE "C";
ALTER TABLE sales ALTER shop TYPE varchar(30) USING upper(shop);
ALTER TABLE sales ALTER sold_at TYPE timestamp(0);
ALTER TABLE sales ALTER price TYPE numeric(9, 3);
ALTER TABLE sales ALTER action TYPE text;
SELECT dcsw_untrack('shops');
\set VERBOSITY terse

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
