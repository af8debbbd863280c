-- Sketches compare as their bytes do, and can be grouped, joined and indexed.
\i sql/support/helpers.sql

-- Each sketch is here twice.  The larger ones are TOASTed.
CREATE TEMP TABLE sketches AS
SELECT method, keys, copy, dcsw_agg(g, g, method::dcsw ORDER BY g * copy) AS sketch
FROM methods, unnest(ARRAY[1, 2, 30, 1000]) AS keys, unnest(ARRAY[-1, 1]) AS copy,
	generate_series(1, keys) AS g
GROUP BY method, keys, copy;

SELECT count(*) AS pairs,
	bool_and((a.sketch = b.sketch) = ((a.method, a.keys) = (b.method, b.keys))) AS "=",
	bool_and((a.sketch <> b.sketch) = ((a.method, a.keys) <> (b.method, b.keys))) AS "<>",
	bool_and((a.sketch < b.sketch) = (a.sketch::bytea < b.sketch::bytea)) AS "<",
	bool_and((a.sketch <= b.sketch) = (a.sketch::bytea <= b.sketch::bytea)) AS "<=",
	bool_and((a.sketch > b.sketch) = (a.sketch::bytea > b.sketch::bytea)) AS ">",
	bool_and((a.sketch >= b.sketch) = (a.sketch::bytea >= b.sketch::bytea)) AS ">="
FROM sketches AS a, sketches AS b;

-- The same count is not enough: keys, times, clock, settings and horizon all matter.
SELECT difference, other = dcsw_add('pcsa', 1, 0) AS equal
FROM (VALUES ('none', dcsw_add('pcsa seed=0', '1', 0::bigint)),
			 ('key', dcsw_add('pcsa', 2, 0)),
			 ('time', dcsw_add('pcsa', 1, 1)),
			 ('clock', dcsw_add('pcsa', 1, date '2000-01-01')),
			 ('settings', dcsw_add('pcsa recent=9', 1, 0)),
			 ('horizon', dcsw_trim(dcsw_add('pcsa', 1, 0), 0))) AS v(difference, other);

\set grouping 'SELECT count(*) FROM (SELECT FROM sketches GROUP BY sketch) AS groups'
\set joining 'SELECT count(*) FROM sketches AS a JOIN sketches AS b USING (sketch)'
SET enable_nestloop = off;

-- 16 groups of two, and so 64 pairs: by hashing, then by sorting.
SET enable_sort = off;
SELECT pg_temp.plan_has('HashAggregate', :'grouping') AS hashed, (:grouping) AS groups,
	pg_temp.plan_has('Hash Join', :'joining') AS hash_join, (:joining) AS pairs;
RESET enable_sort;
SET enable_hashagg = off;
SET enable_hashjoin = off;
SELECT pg_temp.plan_has('Sort', :'grouping') AS sorted, (:grouping) AS groups,
	pg_temp.plan_has('Merge Join', :'joining') AS merge_join, (:joining) AS pairs;

-- A hash index takes sketches of any size, a B-tree those that fit its pages.
SET enable_seqscan = off;
CREATE INDEX by_hash ON sketches USING hash (sketch);
\set finding 'SELECT count(*) FROM sketches WHERE sketch = (SELECT dcsw_agg(g, g) FROM generate_series(1, 1000) AS g)'
SELECT pg_temp.plan_has('by_hash', :'finding') AS uses_index, (:finding) AS found;
DROP INDEX by_hash;

CREATE UNIQUE INDEX by_order ON sketches (sketch, copy) WHERE keys < 1000;
\set finding 'SELECT count(*) FROM sketches WHERE keys < 1000 AND sketch = dcsw_add(''pcsa'', 1, 1)'
SELECT pg_temp.plan_has('by_order', :'finding') AS uses_index, (:finding) AS found;
SELECT pg_temp.outcome($$INSERT INTO sketches VALUES ('', 1, 1, dcsw_add('pcsa', 1, 1))$$);

-- Hash partitioning sends equal sketches to one partition.
CREATE TEMP TABLE parts (sketch dcsw) PARTITION BY HASH (sketch);
CREATE TEMP TABLE part0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TEMP TABLE part1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parts SELECT sketch FROM sketches;
SELECT count(DISTINCT tableoid) AS partitions, count(DISTINCT (tableoid, sketch)) AS placements
FROM parts;

SELECT amname, amvalidate(c.oid)
FROM pg_opclass AS c JOIN pg_am AS m ON m.oid = opcmethod
WHERE opcintype = 'dcsw'::regtype ORDER BY amname;
