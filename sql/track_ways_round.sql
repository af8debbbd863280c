-- The way round each refused aggregate and clause, as track_refusals prints it, gives the plain query's figures.
\i sql/support/tracking.sql
CREATE SCHEMA track_ways_round;
SET search_path = track_ways_round, public;

CREATE TABLE sales (id integer, shop text, kind text, buyer integer, amount integer);
CREATE TABLE shops AS SELECT 's' || i AS shop, i % 2 AS region FROM generate_series(1, 3) AS i;

-- Other aggregates: count the rows by their arguments, and repeat them in a second view.
CALL pg_temp.track('counted', 'SELECT shop, amount, buyer, count(*) AS n FROM sales GROUP BY 1, 2, 3');
\set others 'percentile_cont(0.9) WITHIN GROUP (ORDER BY amount), mode() WITHIN GROUP (ORDER BY buyer), bit_xor(amount),'
\set others :others ' array_agg(amount ORDER BY buyer, amount), round(corr(amount, buyer)::numeric, 9)'
CALL pg_temp.track('filtered', 'SELECT kind, amount, count(*) FILTER (WHERE buyer > 3) AS n FROM sales GROUP BY 1, 2');
\set median 'percentile_disc(0.5) WITHIN GROUP (ORDER BY amount)'

-- With DISTINCT: the argument as one more group.
CALL pg_temp.track('amounts', 'SELECT shop, amount, count(*) FROM sales GROUP BY 1, 2');

-- Variances: a count and two sums.
CALL pg_temp.track('moments', 'SELECT shop, count(amount::numeric) AS n, sum(amount::numeric) AS s,'
	' sum(amount::numeric * amount::numeric) AS q FROM sales GROUP BY 1');

-- ROLLUP, a join and a subquery: finer groups, merged in a second view.
CALL pg_temp.track('fine', $$SELECT shop, kind, count(*) AS n, count(amount) AS priced, sum(amount), min(amount),
	dcsw_agg(buyer, 0, 'exact') AS buyers FROM sales GROUP BY 1, 2$$);
\set merged 'coalesce(sum(n), 0), sum(sum), min(min), sum(sum) / sum(priced), dcsw_count(dcsw_union_agg(buyers))'
\set plain 'count(*), sum(amount), min(amount), avg(amount), count(DISTINCT buyer)'

-- The shops s8 and s9 have one amount and none.
INSERT INTO sales SELECT i, 's' || nullif(i % 5, 0), 'k' || i % 3, nullif(pg_temp.draw(i, 1, 9), 0), nullif(pg_temp.draw(i, 2, 30), 0) - 10
FROM generate_series(1, 500) AS i;
INSERT INTO sales VALUES (501, 's8', 'k1', 1, 5), (502, 's9', 'k1', 1, NULL);
UPDATE sales SET amount = amount + 100 WHERE id % 50 = 0 AND amount > 0;

SELECT pg_temp.compare(format('SELECT shop, %s FROM counted CROSS JOIN generate_series(1, n) GROUP BY 1', :'others'),
	format('SELECT shop, %s FROM sales GROUP BY 1', :'others'));
SELECT pg_temp.compare(format('SELECT kind, %s FROM filtered CROSS JOIN generate_series(1, n) GROUP BY 1', :'median'),
	format('SELECT kind, %s FILTER (WHERE buyer > 3) FROM sales GROUP BY 1', :'median'));
SELECT pg_temp.compare('SELECT shop, sum(amount), avg(amount) FROM amounts GROUP BY 1',
	'SELECT shop, sum(DISTINCT amount), avg(DISTINCT amount) FROM sales GROUP BY 1');
SELECT pg_temp.compare('SELECT shop, round((q - s * s / n) / nullif(n - 1, 0), 9), round(sqrt((q - s * s / n) / n), 9) FROM moments',
	'SELECT shop, round(var_samp(amount), 9), round(stddev_pop(amount), 9) FROM sales GROUP BY 1');
SELECT clauses, pg_temp.compare(format('SELECT %s, %s FROM fine %s', groups, :'merged', clauses),
	format('SELECT %s, %s FROM sales %s', groups, :'plain', clauses))
FROM (VALUES ('shop, kind', 'GROUP BY ROLLUP (shop, kind)'), ('shop, kind', 'GROUP BY CUBE (shop, kind)'),
	('region', 'JOIN shops USING (shop) GROUP BY region'),
	('kind', 'WHERE shop IN (SELECT shop FROM shops WHERE region = 1) GROUP BY kind')) AS v (groups, clauses);

SET client_min_messages = warning;
DROP SCHEMA track_ways_round CASCADE;
