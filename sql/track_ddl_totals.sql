-- Listing, replacing, widening and dropping a view of totals, which needs no sketch.
\pset format unaligned
\pset tuples_only on
\set SHOW_CONTEXT never
CREATE SCHEMA track_ddl_totals;
SET search_path = track_ddl_totals, public;

CREATE TABLE sales (shop varchar(4), buyer integer, quantity smallint, price numeric(6, 2), size integer, note varchar(5));
CREATE TABLE shops (shop text, name text);
CREATE FUNCTION doubled(numeric) RETURNS numeric STABLE LANGUAGE plpgsql AS 'BEGIN RETURN 2 * $1; END';
\set outputs 'SELECT shop, (SELECT name FROM shops WHERE shops.shop = sales.shop), count(*), sum(quantity), doubled(sum(quantity * price)), avg(size), max(note)'
\set rest 'FROM sales GROUP BY shop HAVING min(buyer) > 0 ORDER BY shop'
CREATE VIEW live AS :outputs :rest;
SELECT dcsw_track('live');
INSERT INTO shops VALUES ('a', 'first');
\set insert 'INSERT INTO sales SELECT chr(97 + i % 3), i, i % 7, i / 4.0, i, i FROM generate_series(1, 30) AS i'
\set verdict 'SELECT state, ARRAY(SELECT v::text FROM live AS v) = ARRAY(SELECT q::text FROM (' :outputs ' ' :rest ') AS q) FROM dcsw_trackers WHERE tracker = ''live''::regclass'
:insert;
:verdict;

-- It is listed for whoever may read a column of it.
BEGIN;
CREATE ROLE regress_dcsw_lister;
GRANT USAGE ON SCHEMA track_ddl_totals TO regress_dcsw_lister;
\set listed 'SET ROLE regress_dcsw_lister \\; SELECT count(*) FROM dcsw_trackers WHERE tracker = ''live''::regclass \\; RESET ROLE'
:listed;
GRANT SELECT (count) ON live TO regress_dcsw_lister;
:listed;
ROLLBACK;

-- The same query keeps it tracked, with the history of deleted rows.  Any other is refused.
BEGIN;
DELETE FROM sales;
CREATE OR REPLACE VIEW live AS :outputs :rest;
SELECT sum(count) FROM live;
ROLLBACK;
\set VERBOSITY terse
CREATE OR REPLACE VIEW live AS :outputs FROM sales GROUP BY shop HAVING min(buyer) > 1 ORDER BY shop;
CREATE OR REPLACE VIEW live AS :outputs FROM sales GROUP BY shop HAVING max(buyer) > 0 ORDER BY shop;
CREATE OR REPLACE VIEW live AS :outputs FROM sales GROUP BY shop ORDER BY shop;
CREATE OR REPLACE VIEW live AS :outputs :rest DESC;
CREATE OR REPLACE VIEW live AS :outputs :rest LIMIT 2;
CREATE OR REPLACE VIEW live AS :outputs || '' AS max :rest;
CREATE OR REPLACE VIEW live AS :outputs FILTER (WHERE size > 1) :rest;
CREATE OR REPLACE VIEW live AS :outputs, 1 AS one :rest;
\set VERBOSITY default
:verdict;

-- A column can be widened if every total keeps its type.
ALTER TABLE sales ALTER quantity TYPE integer, ALTER price TYPE numeric(12, 2), ALTER note TYPE text, ALTER shop TYPE varchar(10);
ALTER TABLE sales ALTER size TYPE bigint;
INSERT INTO sales VALUES ('far away', 1, 100000, 1000000.5, 5000000000, 'a long note');
UPDATE sales SET quantity = quantity + 1, size = size * 2 WHERE buyer < 10;
:verdict;

-- sum(quantity) would become a numeric, and min(buyer), which only HAVING uses, a bigint.
ALTER TABLE sales ALTER quantity TYPE bigint;
\set VERBOSITY terse
ALTER TABLE sales ALTER buyer TYPE bigint;

-- So would a total of two columns that are narrowed together, and one inside a subquery.
CREATE TABLE pairs (a bigint, b bigint, c integer);
CREATE VIEW sums AS SELECT sum(a + b), (SELECT count(*) FROM shops WHERE length(name) < max(c)) FROM pairs;
SELECT dcsw_track('sums');
ALTER TABLE pairs ALTER a TYPE integer, ALTER b TYPE integer;
ALTER TABLE pairs ALTER c TYPE bigint;
ALTER TABLE pairs ALTER a TYPE integer;
INSERT INTO pairs VALUES (1, 2, 10);
TABLE sums;

-- The hint's way round keeps the history of deleted rows.
CREATE TABLE clicks (site text, n integer);
\set clicks 'CREATE VIEW sites AS SELECT site, count(*), sum(n), max(n) FROM clicks GROUP BY 1'
:clicks;
SELECT dcsw_track('sites');
INSERT INTO clicks VALUES ('a', 1), ('a', 2);
DELETE FROM clicks;
ALTER TABLE clicks ALTER n TYPE bigint;
CREATE TABLE saved AS TABLE sites;
DROP VIEW sites CASCADE;
ALTER TABLE clicks ALTER n TYPE bigint;
:clicks;
SELECT dcsw_track('sites', backfill => false);
INSERT INTO sites TABLE saved;
INSERT INTO clicks VALUES ('a', 5000000000);
TABLE sites;

-- Once its table is a partition, rows can move out of it, which takes one more trigger.
CREATE TABLE all_clicks (LIKE clicks) PARTITION BY LIST (site);
ALTER TABLE all_clicks ATTACH PARTITION clicks DEFAULT;
SELECT dcsw_track('sites');
SELECT state FROM dcsw_trackers WHERE tracker = 'sites'::regclass;

-- A table that only a subquery reads is no concern of the tracker.
CREATE TABLE more_shops () INHERITS (shops);
:verdict;

-- The whole tracker goes with its view.  If the view goes with something that it uses, the history stays.
CREATE VIEW relations AS SELECT string_agg(relname, ' ') FROM pg_class
WHERE relnamespace = 'track_ddl_totals'::regnamespace AND relname LIKE 'live%' AND relkind <> 'i';
DROP VIEW live;
BEGIN;
DROP VIEW live CASCADE;
TABLE relations;
:insert;
ROLLBACK;
BEGIN;
DROP FUNCTION doubled CASCADE;
TABLE relations;
ROLLBACK;

-- Without its table it is stopped, and can be read and removed.
DROP TABLE sales CASCADE;
SELECT state, (SELECT sum(count) FROM live) FROM dcsw_trackers WHERE tracker = 'live'::regclass;
SELECT dcsw_untrack('live');
TABLE relations;

SET client_min_messages = warning;
DROP SCHEMA track_ddl_totals CASCADE;
