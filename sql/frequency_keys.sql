-- Keys come back whole, as text that casts back to their type.
\i sql/support/helpers.sql

-- Once from a sketch of one row, and once from among thousands of other keys.
CREATE FUNCTION pg_temp.comes_back(type text, literal text) RETURNS text LANGUAGE sql
RETURN pg_temp.answer(format($$
	SELECT bool_and(key::%1$s = %2$L::%1$s AND low = dcsw_rows(own)
		AND (dcsw_frequency(own || others, %2$L::%1$s)).low = low)
	FROM (SELECT dcsw_agg(%2$L::%1$s, 1, 'frequency') AS own, NULL::dcsw AS others
		UNION ALL
		SELECT dcsw_agg(%2$L::%1$s, g, 'frequency') FILTER (WHERE g <= 200),
			dcsw_agg('other ' || g, g, 'frequency')
		FROM generate_series(1, 3000) AS g) AS sketches,
		dcsw_top(own || others, 1)$$, type, literal));

SELECT type, literal, pg_temp.comes_back(type, literal)
FROM (VALUES ('bigint', '-9223372036854775808'), ('numeric', '1.50'), ('numeric', '1e30'), ('float8', '0.1'),
	('float8', '-Infinity'), ('text', ''), ('text', '007'), ('text', ' 42'), ('text', 'it''s "naïve"'),
	('uuid', 'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11'), ('text', 'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11'),
	('bytea', '\x00ff'), ('boolean', 'yes'), ('date', '0044-03-15 BC'), ('timestamptz', '2026-03-01 12:00:00.5+05'),
	('interval', '1 mon 2 hours'), ('inet', '10.0.0.1/8'), ('integer[]', '{1,NULL}'), ('int4range', '(1,5]'))
	AS v (type, literal);

-- One key, however it is spelled.
SELECT dcsw_frequency(sketch, 42) AS integer, dcsw_frequency(sketch, 42.0) AS numeric,
	dcsw_frequency(sketch, '42') AS literal, dcsw_frequency(sketch, '042') AS another
FROM dcsw_add(dcsw_add('frequency', 42::bigint, 1), '42', 2) AS sketch;
PREPARE untyped AS SELECT * FROM dcsw_frequency(dcsw_add('frequency', 42, date '2026-01-02'), $1, $2);
EXECUTE untyped('42', '2026-01-01');

-- Long keys that differ only at the end.
SELECT length(key), right(key, 3), estimate
FROM dcsw_top((SELECT dcsw_agg(repeat('x', 1048575) || (g % 3) / 2, g, 'frequency')::text::dcsw
	FROM generate_series(1, 9) AS g), 5);
SELECT dcsw_add('frequency', repeat('x', 1048577), 1);

-- A sketch holds UTF-8, and gives its keys in the database's encoding.
SELECT dcsw_agg(word, g, 'frequency') AS from_utf8, current_database() AS home
FROM generate_series(1, 300) AS g, LATERAL (VALUES (CASE WHEN g % 3 = 0 THEN 'señor' ELSE 'Zürich' END)) AS v (word)
\gset
CREATE DATABASE dcsw_regress_latin1 ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0;
\connect dcsw_regress_latin1
SET client_encoding = 'UTF8';
CREATE EXTENSION dcsw;
SELECT octet_length(key) AS bytes, key IN ('Zürich', 'señor') AS is_whole, estimate,
	(dcsw_frequency(sketch, key)).estimate AS found_again
FROM dcsw_add(:'from_utf8', 'Zürich', 1) AS sketch, dcsw_top(sketch, 5);
\connect :home
DROP DATABASE dcsw_regress_latin1 WITH (FORCE);
