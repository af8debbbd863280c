-- INSERT and DELETE on a view with totals carry history in and take it out, as on a table.
\i sql/support/tracking.sql
CREATE SCHEMA track_edits;
SET search_path = track_edits, public;

CREATE TABLE sales (id integer, shop text, buyer integer, amount numeric(8, 2), paid boolean, took interval, cash money);
CREATE PROCEDURE sell(first integer, last integer) LANGUAGE sql AS $$
	INSERT INTO sales SELECT i, 's' || nullif(i % 4, 0), i % 50, CASE WHEN i % 4 < 3 THEN i % 7 - 2.25 END, i % 4 = 1 OR i % 8 = 2,
		i * interval '1 mon 1 day 1 s', i % 9
	FROM generate_series(first, last) AS i
$$;
\set stored 'shop, count(*) AS n, count(amount) AS priced, sum(amount) AS total, sum(buyer) AS ints, sum(buyer::bigint) AS bigints,'
\set stored :stored ' sum(buyer::real) AS reals, sum(took) AS took, sum(cash) AS cash, bool_and(paid), bool_or(paid),'
\set stored :stored ' min(id), max(id), dcsw_agg(buyer, 0, ''exact'') AS buyers'
CALL pg_temp.track('old', 'SELECT ' || :'stored' || ' FROM sales GROUP BY 1');
CALL sell(1, 200);

-- History is carried to a view with more columns.  Its average follows from the sum and the count.
CALL pg_temp.track('new', 'SELECT ' || :'stored' || ', avg(amount), sum(amount) * 2 AS twice FROM sales GROUP BY 1', false);
INSERT INTO new TABLE old;
SELECT pg_temp.check('new');
CALL sell(201, 300);
SELECT pg_temp.check('new');

-- Updates correct the carried rows too, until a sum has no inputs left and a group has no rows.
\set corrected 'shop, n, priced, total, ints, bigints, reals, took, cash, avg, twice'
UPDATE sales SET amount = amount + 1, buyer = buyer + 1, took = -took, cash = cash * 2 WHERE id % 3 = 0;
SELECT pg_temp.check('new', :'corrected');
UPDATE sales SET amount = NULL WHERE shop = 's1';
UPDATE sales SET shop = 's3' WHERE shop = 's2';
SELECT pg_temp.check('new', :'corrected');

-- Without a count, carried history stands for more rows than updates can take away.
CREATE TABLE gifts (shop text, amount integer);
CALL pg_temp.track('given', 'SELECT shop, sum(amount) FROM gifts GROUP BY 1');
INSERT INTO given VALUES ('a', 100), ('b', NULL), ('c', 0);
INSERT INTO gifts VALUES ('a', 5), ('b', 6), ('c', 7);
UPDATE gifts SET shop = 'd';
SELECT * FROM given ORDER BY 1;

-- Columns may be left out, and a negative value takes some history away.
CALL pg_temp.track('counted', 'SELECT shop, count(*), sum(amount), max(amount) FROM gifts GROUP BY 1');
INSERT INTO counted (shop, sum) VALUES ('e', 4), ('d', 2) RETURNING *;
INSERT INTO counted (shop, count, sum) VALUES ('d', -1, -7);
COPY counted FROM STDIN;
e	2	1	9
\.
SELECT * FROM counted ORDER BY 1;

-- What cannot be merged is refused, with what to store instead.
CALL pg_temp.track('derived', 'SELECT shop, avg(amount), count(DISTINCT buyer), upper(shop), count(*) + 1 AS more FROM sales GROUP BY 1');
CALL pg_temp.track('hidden', 'SELECT count(*) FROM sales GROUP BY shop');
INSERT INTO derived (shop, avg) VALUES ('s1', 1);
INSERT INTO derived (shop, count) VALUES ('s1', 1);
INSERT INTO derived (shop, upper) VALUES ('s1', 'S1');
INSERT INTO derived (shop, more) VALUES ('s1', 1);
INSERT INTO new (shop, bigints) VALUES ('s1', 'NaN');
INSERT INTO hidden VALUES (1);
DELETE FROM hidden;
SELECT pg_temp.check('derived hidden');

-- DELETE works wherever the groups are selected, and takes only those that the view lists.
DELETE FROM derived WHERE avg IS NULL RETURNING upper, more;
CALL pg_temp.track('busiest', 'SELECT shop, count(*) FROM sales GROUP BY 1 HAVING count(*) > 10 ORDER BY 2 DESC, 1 LIMIT 1');
DELETE FROM busiest RETURNING *;
DELETE FROM busiest USING generate_series(1, 3) RETURNING shop, count;
TABLE busiest;
CALL pg_temp.track('overall', 'SELECT count(*), sum(buyer) FROM sales');
DELETE FROM overall RETURNING count;
TABLE overall;

-- A DELETE through a tenant's view keeps to that tenant's groups.
CREATE TABLE members AS SELECT text 'e' AS shop;
CREATE VIEW mine WITH (security_barrier) AS SELECT * FROM counted WHERE shop IN (TABLE members);
DELETE FROM mine RETURNING shop;
SELECT shop FROM counted;

-- It does so too where the tracked view computes something from its aggregates.
CREATE TABLE orders AS SELECT unnest(ARRAY['d', 'e', 'e', 'f']) AS shop;
CALL pg_temp.track('doubled', 'SELECT shop, 2 * count(*) AS twice FROM orders GROUP BY 1');
CREATE VIEW my_doubled WITH (security_barrier) AS SELECT * FROM doubled WHERE shop IN (TABLE members);
DELETE FROM my_doubled RETURNING *;
SELECT * FROM doubled ORDER BY 1;

-- A new session's first statement can be a DELETE, also on a view with no sketch.
\c
DELETE FROM track_edits.given WHERE shop = 'a' RETURNING *;
\c
WITH gone AS (DELETE FROM track_edits.given WHERE shop = 'b' RETURNING *) TABLE gone;
\c
DO 'BEGIN DELETE FROM track_edits.given WHERE shop = ''c''; END';
\i sql/support/tracking.sql
SET search_path = track_edits, public;
TABLE given;

-- One statement can delete groups and insert into them, and also write to the table.
CREATE TABLE hits (site text, visitor integer);
CALL pg_temp.track('sites', $$SELECT site, count(*) AS n, dcsw_agg(visitor, 0, 'exact') AS visitors FROM hits GROUP BY 1$$);
CREATE VIEW shown AS SELECT site, n, dcsw_count(visitors) FROM sites ORDER BY site;
INSERT INTO hits SELECT (ARRAY['Blog', 'BLOG', 'blog', 'shop'])[1 + i % 4], i FROM generate_series(1, 120) AS i;
WITH old AS (DELETE FROM sites WHERE site ILIKE 'blog' RETURNING *) INSERT INTO sites SELECT lower(site), n, visitors FROM old;
TABLE shown;
WITH old AS (DELETE FROM sites WHERE site = 'shop')
INSERT INTO sites SELECT * FROM sites_plain WHERE site = 'shop';
TABLE shown;
WITH old AS (DELETE FROM sites RETURNING *)
INSERT INTO sites SELECT CASE site WHEN 'blog' THEN 'shop' ELSE 'blog' END, n, visitors FROM old;
TABLE shown;
WITH new AS (INSERT INTO sites (site, n) VALUES ('blog', 5) RETURNING site)
DELETE FROM sites WHERE site IN (TABLE new) RETURNING site, n;
TABLE shown;
WITH new AS (INSERT INTO hits VALUES ('shop', 0)) DELETE FROM sites WHERE site = 'shop' RETURNING site, n;
TABLE shown;
WITH old AS (DELETE FROM sites WHERE site = 'shop') INSERT INTO hits VALUES ('shop', 1), ('shop', 2);
TABLE shown;
WITH once AS (DELETE FROM sites RETURNING n), twice AS (DELETE FROM sites RETURNING n)
SELECT sum(n) FROM (TABLE once UNION ALL TABLE twice) AS deleted;

-- A savepoint undoes both.
INSERT INTO hits VALUES ('blog', 1);
BEGIN;
SAVEPOINT s;
DELETE FROM sites;
INSERT INTO sites (site, n) VALUES ('blog', 10);
ROLLBACK TO s;
INSERT INTO hits VALUES ('blog', 2);
COMMIT;
TABLE shown;

-- A sketch that is merged in never cuts its group's history, whatever its horizon and its method.
CREATE TABLE visits (visitor integer, ts timestamptz);
CREATE FUNCTION after_merge(method text) RETURNS SETOF bigint LANGUAGE plpgsql AS $$
BEGIN
	TRUNCATE visits;
	CALL pg_temp.track(method, format('SELECT dcsw_agg(visitor, ts, %L) AS s FROM visits', method));
	INSERT INTO visits SELECT i, now() - i * interval '1 day' FROM generate_series(1, 20) AS i;
	EXECUTE format($q$INSERT INTO %I SELECT dcsw_trim(dcsw_agg(-i, now(), %1$L), interval '3 days')
		FROM generate_series(1, 5) AS i$q$, method);
	PERFORM dcsw_compact(method::regclass);
	INSERT INTO visits VALUES (100, now() - interval '15 days');
	RETURN QUERY EXECUTE format($q$SELECT dcsw_count(s::text::dcsw, now() - interval '30 days') FROM %I$q$, method);
END $$;
SELECT method, after_merge(method) FROM unnest('{exact,pcsa,sefm,skyband,frequency}'::text[]) AS method;

-- DELETE takes the same long groups as from a table, whatever their spelling.  A tsvector has no hash function.
CREATE TABLE long_rows AS
SELECT repeat('x', 2100) || i % 20 AS page, round(i % 2, i % 3) AS price,
	(i % 5 || repeat(' ', i % 3 * 1500))::bpchar AS padded, (repeat('y', 1500) || ' ' || repeat('z', 1500) || i % 4)::tsvector AS words
FROM generate_series(1, 120) AS i;
CREATE FUNCTION delete_some(groups text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	query text := format('SELECT %s, count(*) AS n, min(right(page, 1)) AS digit FROM long_rows GROUP BY %1$s', groups);
	verdict text;
BEGIN
	CALL pg_temp.track('long_groups', query);
	CREATE TABLE long_copy AS TABLE long_groups_plain;
	DELETE FROM long_groups WHERE digit IN ('1', '2');
	DELETE FROM long_copy WHERE digit IN ('1', '2');
	verdict := pg_temp.compare('SELECT digit, n FROM long_groups', 'SELECT digit, n FROM long_copy');
	PERFORM dcsw_untrack('long_groups');
	DROP VIEW long_groups, long_groups_plain;
	DROP TABLE long_copy;
	RETURN verdict;
END $$;
SELECT groups, delete_some(groups) FROM unnest(ARRAY['page', 'page, price', 'padded', 'words', 'words, padded']) AS groups;

SET client_min_messages = warning;
DROP SCHEMA track_edits CASCADE;
