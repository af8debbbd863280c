-- Above its aggregates, a tracked view's query is free, and gives what the plain one does.
\i sql/support/tracking.sql
CREATE SCHEMA track_outputs;
SET search_path = track_outputs, public;

CREATE TABLE sales (id serial, shop text, kind varchar(8), buyer integer, amount numeric(8, 2), ts timestamptz, tags text[]);
CREATE TABLE shops (shop text, target integer);
INSERT INTO shops VALUES ('s1', 10), ('s2', 100000), ('s3', 0);
CREATE PROCEDURE sell(first integer, last integer) LANGUAGE sql AS $$
	INSERT INTO sales (shop, kind, buyer, amount, ts, tags)
	SELECT 's' || nullif(pg_temp.draw(i, 1, 6), 0), 'k' || i % 3, pg_temp.draw(i, 2, 40), (pg_temp.draw(i, 3, 9000) - 2000) / 100.0,
		timestamptz '2024-01-01Z' + i * interval '20 min', ARRAY['t' || i % 2, 'u']
	FROM generate_series(first, last) AS i
$$;
CALL sell(1, 100);

CREATE TABLE queries (name text, query text);
INSERT INTO queries VALUES
	('arithmetic', 'SELECT shop, round(sum(amount) / count(*), 2), count(*) * 2 AS twice, 7 AS seven FROM sales GROUP BY 1'),
	('of_groups', $$SELECT upper(shop) || kind AS label, buyer % 2 + count(*) AS n FROM sales GROUP BY shop, kind, buyer % 2$$),
	('unselected', 'SELECT sum(amount) FROM sales GROUP BY shop, kind'),
	('repeated', 'SELECT shop AS a, shop AS b, count(*) AS c, count(*) AS d FROM sales GROUP BY shop, shop'),
	('constant', $$SELECT 'all'::text AS label, 1 AS one, count(*) + 1 AS n FROM sales GROUP BY 1, 2$$),
	('if_many', 'SELECT shop FROM sales GROUP BY shop HAVING count(*) > 45 AND avg(amount) > 0 OR shop IS NULL'),
	('if_group', $$SELECT shop, count(*) FROM sales GROUP BY shop HAVING shop > 's2'$$),
	('if_ever', 'SELECT count(*) FROM sales HAVING count(*) > 200'),
	('once_each', 'SELECT DISTINCT kind, count(*) > 0 AS any FROM sales GROUP BY shop, kind'),
	('best_of', 'SELECT DISTINCT ON (shop) shop, kind FROM sales GROUP BY 1, 2 ORDER BY shop, sum(amount) DESC'),
	('windows', 'SELECT shop, kind, rank() OVER (PARTITION BY shop ORDER BY sum(amount)), sum(count(*)) OVER w AS running,'
		' count(*) FILTER (WHERE kind > ''k0'') OVER () FROM sales GROUP BY 1, 2'
		' WINDOW w AS (ORDER BY shop, kind ROWS 2 PRECEDING)'),
	('top', 'SELECT buyer FROM sales GROUP BY 1 ORDER BY sum(amount) DESC, 1 LIMIT 5 OFFSET 1'),
	('ties', 'SELECT buyer FROM sales GROUP BY 1 ORDER BY count(*) DESC FETCH FIRST 2 ROWS WITH TIES'),
	('as_many', 'SELECT buyer, count(*) FROM sales GROUP BY 1 ORDER BY 1 LIMIT (SELECT count(*) FROM shops)'),
	('looked_up', 'SELECT shop, sum(amount) - (SELECT target FROM shops WHERE shops.shop = sales.shop) AS over FROM sales GROUP BY 1'),
	('on_target', 'SELECT shop FROM sales GROUP BY 1'
		' HAVING EXISTS (SELECT FROM shops WHERE shops.shop = sales.shop AND target < sum(amount))'),
	('nested', 'SELECT shop, (SELECT count(*) + (SELECT sum(sales.amount)) FROM shops AS merged'
		' WHERE merged.shop <= sales.shop) AS n FROM sales GROUP BY 1'),
	('with_inside', 'SELECT shop, (WITH s AS (SELECT * FROM shops JOIN shops AS b USING (shop)) SELECT count(*) FROM s'
		' WHERE s.shop = sales.shop) + count(*) AS n FROM sales GROUP BY 1'),
	('sets', 'SELECT unnest(tags) AS tag, generate_series(1, count(*) / 100) AS n FROM sales GROUP BY tags'),
	('at_read_time', $$SELECT shop, count(*) FILTER (WHERE amount > 0) || current_user AS who, random() < count(*) AS sure,
		to_char((ts AT TIME ZONE 'UTC')::date, 'Day') FROM sales GROUP BY 1, (ts AT TIME ZONE 'UTC')::date$$),
	('cases', $$SELECT CASE kind WHEN 'k1' THEN 'one' ELSE kind END, CASE count(*) % 2 WHEN 0 THEN sum(amount) END AS even,
		coalesce(sum(amount) FILTER (WHERE buyer < 0), 0), ARRAY[count(*), count(shop)], ROW(kind, count(*))::text,
		jsonb_build_object(kind, avg(buyer)) FROM sales GROUP BY kind$$),
	('our_names', 'SELECT shop AS group_1, count(*) AS value_2, sum(amount) AS column_1, kind AS "merged ""x"""'
		' FROM sales AS pieces GROUP BY 1, 4 ORDER BY 3 LIMIT 4'),
	('renamed', 'SELECT b, sum(e ORDER BY a) FROM sales AS s (a, b, c, d, e) GROUP BY b'),
	('with_keys', 'SELECT shop, sum(amount) / count(DISTINCT buyer) AS each, dcsw_count(dcsw_agg(buyer)), max(ts) - min(ts) AS open,'
		' max(DISTINCT buyer) FROM sales GROUP BY 1 HAVING count(DISTINCT kind) > 1'),
	('collated', $$SELECT shop COLLATE "POSIX", max(kind COLLATE "C"), min(kind) COLLATE "POSIX" AS least,
		collation for (max(kind COLLATE "C")) FROM sales GROUP BY 1$$);
DO 'DECLARE q queries; BEGIN FOR q IN TABLE queries LOOP CALL pg_temp.track(q.name, q.query); END LOOP; END';
SELECT pg_temp.check(name) FROM queries;

CALL sell(101, 300);
DO 'BEGIN FOR i IN 301 .. 320 LOOP CALL sell(i, i); END LOOP; END';
SELECT verdict ~ 'equal', count(*) FROM queries, pg_temp.check(name) AS verdict GROUP BY 1;
UPDATE sales SET amount = -amount, shop = 's1' WHERE id % 4 = 0 OR shop = 's5';
SELECT pg_temp.check(name) FROM queries WHERE query !~ 'max\(';

-- The order is the view's own, and a condition from outside does not pass a LIMIT or a window.
SELECT ARRAY(TABLE top) = ARRAY(TABLE top_plain);
SELECT pg_temp.compare('SELECT * FROM top WHERE buyer % 2 = 0', 'SELECT * FROM top_plain WHERE buyer % 2 = 0');
SELECT pg_temp.compare($$SELECT * FROM windows WHERE kind = 'k1'$$, $$SELECT * FROM windows_plain WHERE kind = 'k1'$$);

-- Untracking gives each view its own query back.
SELECT count(dcsw_untrack(name::regclass)::text) FROM queries;
SELECT name AS changed FROM queries WHERE pg_get_viewdef(name::regclass) <> pg_get_viewdef((name || '_plain')::regclass);

-- Equal groups that are spelled differently are one, also when an update only respells a row.
CREATE TABLE sizes (size numeric, span interval, n integer);
CALL pg_temp.track('by_size', 'SELECT size, span, count(*), sum(n) FROM sizes GROUP BY 1, 2');
INSERT INTO sizes VALUES (1.0, '1 day', 1), (1.00, '24 hours', 2), (2, '1 day', 4);
UPDATE sizes SET size = 1.000 WHERE n = 1;
UPDATE sizes SET size = 2.0 WHERE n = 2;
SELECT pg_temp.check('by_size', 'size::integer, extract(epoch FROM span), count, sum');

-- COLLATE inside an aggregate still decides how its result compares.
CREATE TABLE names (a text, b text COLLATE "POSIX");
INSERT INTO names VALUES ('a', 'B'), ('c', 'd');
CALL pg_temp.track('ordered', 'SELECT min(a COLLATE "C") < min(b) AS is_before FROM names');
SELECT pg_temp.check('ordered');

-- What PostgreSQL would print back with another meaning is refused, and so is a group that no column can hold.
CREATE EXTENSION citext SCHEMA track_outputs;
CREATE TABLE states (state citext);
INSERT INTO states VALUES ('Paid'), ('paid'), ('open');
SELECT pg_temp.outcome(format('CALL pg_temp.track(%L, %L)', 'odd', query)) FROM (VALUES
	($$SELECT sum(CASE state WHEN 'paid' THEN 1 END) FROM states$$), ($$SELECT count(nullif(state, 'paid')) FROM states$$),
	($$SELECT max(state) IS DISTINCT FROM 'PAID' AS differs FROM states$$),
	('SELECT count(*) FROM names GROUP BY ROW(a, b)')) AS v (query);
CALL pg_temp.track('spelled_out', $$SELECT sum(CASE WHEN state = 'paid' THEN 1 END), lower(max(state)),
	count(*) FILTER (WHERE (state = 'paid') IS NOT TRUE) FROM states$$);
SELECT pg_temp.check('spelled_out'), sum FROM spelled_out;

SET client_min_messages = warning;
DROP SCHEMA track_outputs CASCADE;
