-- Trackers of partitioned tables.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA track_partition;
SET search_path = track_partition, public;

CREATE TABLE events (day integer, site integer, visitor integer) PARTITION BY RANGE (day);
CREATE TABLE first PARTITION OF events FOR VALUES FROM (0) TO (10);
INSERT INTO events SELECT i % 10, i % 2, i FROM generate_series(1, 100) AS i;
SELECT dcsw_track('events', 'visitors', 'visitor', 'day', '{site}'),
	dcsw_track('events', 'hits', 'visitor', 'day', '{site}', 'frequency');

-- Rows in the table, rows that `hits` has counted, and whether `visitors` equals a rebuild.
CREATE VIEW verdict AS
SELECT (SELECT count(*) FROM events) AS stored, (SELECT sum(dcsw_rows(sketch)) FROM hits) AS counted,
	ARRAY(SELECT sketch FROM visitors ORDER BY site) =
	ARRAY(SELECT dcsw_agg(visitor, day) FROM events GROUP BY site ORDER BY site) AS agrees;
TABLE verdict;

-- Later partitions are seen: with partitions of their own, and with their columns in any order.
CREATE TABLE second PARTITION OF events FOR VALUES FROM (10) TO (20) PARTITION BY LIST (site);
CREATE TABLE second_0 PARTITION OF second FOR VALUES IN (0);
CREATE TABLE second_1 PARTITION OF second DEFAULT;
CREATE TABLE third (gone text, visitor integer, site integer, day integer);
ALTER TABLE third DROP gone;
ALTER TABLE events ATTACH PARTITION third FOR VALUES FROM (20) TO (30);
INSERT INTO events SELECT i % 30, i / 30 % 2, i FROM generate_series(101, 500) AS i;
TABLE verdict;

-- So are rows written straight to a partition.
INSERT INTO third (day, site, visitor) SELECT 25, 1, i FROM generate_series(501, 600) AS i;
INSERT INTO second VALUES (15, 0, 601);
COPY second_1 FROM STDIN (FORMAT csv);
15,1,602
\.
UPDATE third SET day = 29;
TABLE verdict;

-- A row that moves is a new observation, but not a new row.  A foreign key changes nothing.
UPDATE events SET day = day + 10 WHERE day < 5;
TABLE verdict;
ALTER TABLE events ADD UNIQUE (day, site, visitor);
CREATE TABLE notes (LIKE events, FOREIGN KEY (day, site, visitor) REFERENCES events (day, site, visitor) ON UPDATE CASCADE);
UPDATE events SET day = day + 2 WHERE day BETWEEN 15 AND 19;
DROP TABLE notes;
TABLE verdict;

-- Deleting and inserting in one statement is no move.
WITH gone AS (DELETE FROM events WHERE visitor <= 10 RETURNING *) INSERT INTO events TABLE gone;
TABLE verdict;
SELECT dcsw_refresh('hits');
TABLE verdict;

-- Attaching a table does not count the rows that it brings.  A refresh does.
CREATE TABLE fourth (LIKE events);
INSERT INTO fourth SELECT 30, 0, i FROM generate_series(701, 750) AS i;
ALTER TABLE events ATTACH PARTITION fourth FOR VALUES FROM (30) TO (40);
TABLE verdict;
SELECT dcsw_refresh('visitors'), dcsw_refresh('hits');
TABLE verdict;

-- Detaching or dropping a partition un-counts nothing, and a detached one is not followed.
ALTER TABLE events DETACH PARTITION fourth;
INSERT INTO fourth VALUES (30, 0, 751);
SELECT count(*) FROM pg_trigger WHERE tgrelid = 'fourth'::regclass;
ALTER TABLE events DETACH PARTITION third CONCURRENTLY;
DROP TABLE first;
SELECT counted FROM verdict;

-- A tracked table can become a partition, and a partition can have a tracker of its own.
SELECT dcsw_track('fourth', 'fourth_visitors', 'visitor', 'day', settings => 'exact');
ALTER TABLE events ATTACH PARTITION fourth FOR VALUES FROM (30) TO (40);
SELECT dcsw_track('second', 'second_visitors', 'visitor', 'day', settings => 'exact');
INSERT INTO events VALUES (31, 0, 752), (11, 0, 753);
SELECT dcsw_count(sketch), (SELECT count(*) FROM fourth) FROM fourth_visitors;
SELECT dcsw_count(sketch), (SELECT count(*) FROM second) FROM second_visitors;
SELECT counted FROM verdict;

-- While a parallel restore loads a partition, its rows are in the restored pieces already, and
-- must not be counted twice.  That takes all of a restore's settings, and hides no key.
BEGIN;
SET LOCAL check_function_bodies = off;
SET LOCAL row_security = off;
INSERT INTO second_0 SELECT 11, 0, i FROM generate_series(801, 900) AS i;
SELECT counted FROM verdict;
SELECT sum(dcsw_count(sketch)) AS before FROM visitors \gset
SELECT set_config('search_path', '', true);
INSERT INTO track_partition.second_0 SELECT 11, 0, i FROM generate_series(901, 1000) AS i;
SET LOCAL search_path = track_partition, public;
SELECT counted, (SELECT sum(dcsw_count(sketch)) - :before BETWEEN 90 AND 110 FROM visitors) FROM verdict;
ROLLBACK;

DROP VIEW verdict;
SELECT count(dcsw_untrack(name)) FROM unnest('{visitors,hits,fourth_visitors,second_visitors}'::regclass[]) AS name;
SELECT count(*) FROM pg_trigger WHERE tgrelid IN (SELECT relid FROM pg_partition_tree('events'));

SET client_min_messages = warning;
DROP SCHEMA track_partition CASCADE;
