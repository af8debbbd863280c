-- Keys of any type count as count(DISTINCT key) does, or the type is refused.
\i sql/support/helpers.sql

CREATE TYPE pg_temp.mood AS ENUM ('sad', 'fine', 'Fine');
CREATE DOMAIN pg_temp.price AS numeric CHECK (VALUE >= 0);
CREATE DOMAIN pg_temp.prices AS pg_temp.price[];
CREATE TYPE pg_temp.pair AS (a text, gone integer, b numeric);
ALTER TYPE pg_temp.pair DROP ATTRIBUTE gone;
CREATE TYPE pg_temp.nest AS (pairs pg_temp.pair[], at timestamptz, span interval, x float8, b bytea);

-- For each type, values that are equal but look different, and the reverse.
CREATE TEMP TABLE families (type text, spellings text[]);
INSERT INTO families VALUES
	('smallint', '{0, -0, 1, -1, 32767, -32768}'),
	('integer', '{0, 1, 01, -1, 2147483647, -2147483648}'),
	('bigint', '{0, 1, 4294967297, 9223372036854775807, -9223372036854775808}'),
	('numeric', '{1, 1.0, 1.00, 10, 1e1, 0, -0.00, 0.1, 0.10, 1e30, 1e-30, NaN, Infinity, -Infinity,
				  9223372036854775807, 9223372036854775808, 9223372036854775808.0}'),
	('real', '{0, -0, NaN, -NaN, Infinity, -Infinity, 0.1, 0.10000001, 16777216, 16777217, 1e38}'),
	('float8', '{0, -0, NaN, -NaN, Infinity, 0.3, 0.30000000000000004, 5e-324, 1e308,
				 9223372036854775807, 9223372036854775808, -9223372036854775808}'),
	('boolean', '{t, true, f}'),
	('text', '{a, A, "a ", " a", "", 1, 01, +1, 1.0, 0, -0, "NULL", é, é, 9223372036854775808,
			   -9223372036854775808, a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11,
			   A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11}'),
	('varchar(5)', '{a, "a ", A}'),
	('char(5)', '{a, "a ", " a", "", " "}'),
	('bpchar[]', ARRAY['{a}', '{"a "}', '{" a"}']),
	('name', '{a, A, "a "}'),
	('bytea', ARRAY['', '\x00', '\x0000', 'a', '\x61', '\xff']),
	('uuid', '{a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11, A0EEBC999C0B4EF8BB6D6BB9BD380A11,
			   a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a12}'),
	('date', '{2026-01-02, 20260102, 2026-02-01, 2026-01-02 BC, 5874897-12-31, infinity, -infinity}'),
	('timestamp', '{2026-01-02, 2026-01-02 00:00:00.000001, 2026-01-02 BC, infinity, -infinity}'),
	('timestamptz', '{2026-01-02 12:00+00, 2026-01-02 13:00+01, 2026-01-02 12:00+01, 1800-01-01 00:00+00,
					  2026-10-25 00:30+00, 2026-10-25 01:30+00, infinity}'),
	('time', '{00:00, 24:00, 12:00, 12:00:00.0, 12:00:00.000001}'),
	('timetz', '{12:00+01, 11:00+00, 12:00+01:00, 12:00+01:00:01}'),
	('interval', '{1 mon, 30 days, 720 hours, 1 year, 360 days, 365 days, 0, 1 day -24 hours, -1 hour,
				   -1 day +23 hours, -1 day -23 hours, 1 us, -1 us, 178000000 years}'),
	('inet', '{10.0.0.1, 10.0.0.1/32, 10.0.0.1/8, ::1, 0:0::1, ::ffff:10.0.0.1}'),
	('cidr', '{10/8, 10.0.0.0/8, 10.0.0.0/16}'),
	('macaddr', '{08:00:2b:01:02:03, 0800.2B01.0203, 08:00:2b:01:02:04}'),
	('macaddr8', '{08:00:2b:01:02:03, 08:00:2b:ff:fe:01:02:03, 08:00:2b:01:02:03:04:05}'),
	('varbit', '{"", 0, 00, 1, 01, 10}'),
	('bit(2)', '{00, 01, 01}'),
	('oid', '{1, 4294967295, -1}'),
	('xid8', '{1, 01, 4294967297}'),
	('tid', '{"(1,2)", "(01,2)", "(2,1)"}'),
	('pg_lsn', '{0/1, 00/01, 1/0}'),
	('jsonb', ARRAY['1', '1.0', '10', '1e1', '0', '-0.0', '"1"', '"1.0"', '[1]', '[1.00]', 'null', '[]',
					'{}', '{"a": 1.50, "b": 2}', '{"b": 2.0, "a": 1.5}', '["\"1.0"]', '["\"1"]',
					'["\\", 1.0]', '["\\", 1]', '{"1.0": 1}', '{"1": 1}']),
	('pg_temp.mood', '{sad, fine, Fine, sad}'),
	('pg_temp.price', '{1, 1.0, 2}'),
	('pg_temp.prices', ARRAY['{1}', '{1.0}', '{1,NULL}']),
	('integer[]', ARRAY['{}', '{1,2}', '{2,1}', '{{1,2}}', '{{1},{2}}', '[0:1]={1,2}', '[1:2]={1,2}',
						'{12}', '{NULL}', '{NULL,NULL}']),
	('text[]', ARRAY['{}', '{""}', '{NULL}', '{"NULL"}', '{a,b}', '{"a,b"}', '{"a","b"}', '{ab,""}']),
	('float8[]', ARRAY['{0,NaN}', '{-0,-NaN}', '{0.1}']),
	('pg_temp.pair', ARRAY['(a,1)', '(a,1.0)', '(,)', '("",)', '(1,)', '(,1)', '("a,1",)', '("""",)']),
	('pg_temp.nest', ARRAY['("{""(a,1)""}",2026-01-01 01:00+01,1 mon,0,a)', '(,,,,)', '({},,,,)',
						   '("{""(a,1.0)""}",2026-01-01 00:00+00,30 days,-0,a)']),
	('int4range', ARRAY['[1,3)', '[1,2]', '(0,3)', 'empty', '[1,1)', '(,)', '[1,)', '(,1)']),
	('numrange', ARRAY['[1,2)', '[1.0,2.00)', '[1,2]', '(1,2)', '[1,)', '[1,Infinity)']),
	('tstzrange', ARRAY['[2026-01-01 00:00+00,)', '[2026-01-01 01:00+01,)', '(,infinity)', '(,)']),
	('daterange', ARRAY['[2026-01-01,2026-01-02]', '[2026-01-01,2026-01-03)', 'empty']),
	('nummultirange', ARRAY['{}', '{empty}', '{[1,3)}', '{[1.0,2),[2,3.0)}', '{[1,2),(2,3)}']);

CREATE FUNCTION pg_temp.over_keys(expression text, family families) RETURNS text
	LANGUAGE sql
	RETURN pg_temp.answer(format(
		'SELECT %s FROM (SELECT spelling::%s AS key FROM unnest(%L::text[] || NULL::text) AS spelling) AS k',
		expression, family.type, family.spellings));

SELECT type, cardinality(spellings) AS spellings, truth AS distinct_keys,
	pg_temp.over_keys('dcsw_count(dcsw_agg(key, 1))', f) = truth AS agg,
	pg_temp.over_keys('dcsw_count(dcsw_union_agg(dcsw_add(NULL, key, 1)))', f) = truth AS add,
	pg_temp.over_keys('dcsw_distinct(key)', f) = truth AS "distinct"
FROM families AS f, pg_temp.over_keys('count(DISTINCT key)', f) AS truth;

-- No setting of the session changes a key.
CREATE TEMP TABLE built AS
SELECT type, pg_temp.over_keys('dcsw_agg(key, 1)', f) AS sketch FROM families AS f;
SET TimeZone = 'Europe/Amsterdam';
SET DateStyle = 'German, YMD';
SET IntervalStyle = 'iso_8601';
SET extra_float_digits = -10;
SET bytea_output = 'escape';
SELECT count(*) AS types,
	array_agg(type) FILTER (WHERE pg_temp.over_keys('dcsw_agg(key, 1)', f) <> sketch) AS changed
FROM families AS f JOIN built USING (type);

-- A key is its canonical text, so one value is one key whatever its type.
SELECT a, b, pg_temp.answer(format('SELECT dcsw_agg(%s, 1) = dcsw_agg(%s, 1)', a, b)) AS one_key
FROM (VALUES
	('42', '42::bigint'), ('42', '42::smallint'), ('42', '42.0'), ('42', '42::float8'),
	('42', $$'42'$$), ('42', $$'42'::char(9)$$), ('-42::smallint', $$'-42'$$), ('0.5', '0.5::real'),
	('true', $$'true'$$), ($$date '2026-01-02'$$, $$'2026-01-02'$$),
	($$'A0EEBC999C0B4EF8BB6D6BB9BD380A11'::uuid$$, $$'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'$$),
	($$(1, 'a')$$, $$(1.0, 'a'::varchar)$$), ('ARRAY[1]', 'ARRAY[1.0]'),
	('42', $$'042'$$), ('42', $$'42.0'$$)) AS v(a, b);

-- Several columns make one key as a row.
SELECT dcsw_count(dcsw_agg((g % 6, (g % 4)::text, NULLIF(g % 5, 0)), g)) AS counted,
	count(DISTINCT (g % 6, (g % 4)::text, NULLIF(g % 5, 0))) AS truth
FROM generate_series(1, 200) AS g;

-- How a long key is stored does not matter, and its last character does.
CREATE TEMP TABLE long_keys (
	compressed text, external text, number numeric, list text[], document jsonb, bytes bytea);
ALTER TABLE long_keys ALTER external SET STORAGE external;
CREATE TEMP VIEW in_memory AS
SELECT key AS compressed, key AS external, key::numeric AS number, ARRAY[key] AS list,
	to_jsonb(key) AS document, key::bytea AS bytes
FROM generate_series(1, 6) AS g, concat(repeat('1234567890', 10000), g % 3) AS key;
INSERT INTO long_keys TABLE in_memory;
SELECT name, pg_temp.answer(format('SELECT dcsw_distinct(%I) FROM long_keys', name)) AS keys,
	pg_temp.answer(format('SELECT dcsw_agg(%I, 1) FROM long_keys', name))
		= pg_temp.answer(format('SELECT dcsw_agg(%I, 1) FROM in_memory', name)) AS as_in_memory
FROM unnest('{compressed, external, number, list, document, bytes}'::text[]) AS name;

-- Refused: types without equality, or whose text depends on the server or the session.
CREATE TYPE pg_temp.floatrange AS RANGE (subtype = float8);
SELECT key, pg_temp.outcome(format('SELECT dcsw_agg(%s, 1)', key))
FROM unnest(ARRAY[$$'{}'::json$$, 'point(1, 2)', '1::money', $$'pg_class'::regclass$$,
				  $$'a'::tsvector$$, $$'1 2'::oidvector$$, $$'pcsa'::dcsw$$, 'ARRAY[1::money]', '(1, point(1, 2))',
				  $$'[1,2)'::pg_temp.floatrange$$]) AS key;
SELECT dcsw_distinct(1::money);

-- Records of two shapes in turn, and numbers that are equal across types, are one key.
SELECT dcsw_distinct(CASE WHEN g % 2 = 0 THEN row(g / 2) ELSE row((g / 2)::bigint) END) AS fifty
FROM generate_series(0, 99) AS g;
SELECT dcsw_add('exact', 1e-5::float8, 1) = dcsw_add('exact', 1e-5::numeric, 1) AS small,
	dcsw_add('exact', 1e20::float8, 1) = dcsw_add('exact', 1e20::numeric, 1) AS large,
	dcsw_add('exact', inet '1.2.3.4', 1) = dcsw_add('exact', cidr '1.2.3.4', 1) AS address;

-- Containers and jsonb have the text that PostgreSQL gives them, where that is canonical.
RESET bytea_output;
SELECT left(key, 60) AS key,
	pg_temp.answer(format('SELECT dcsw_agg(%s, 1) = dcsw_agg((%1$s)::text, 1)', key)) AS as_its_text
FROM unnest(ARRAY[
	$$ARRAY['', 'null', NULL, 'nulls', 'a"b\c', '{', '(', 'é', E'\t', E'\n', E'\x0b', E'\f']$$,
	$$'[-1:0][1:1][2:4]={{{1,2,3}},{{4,NULL,6}}}'::int[]$$, $$'{}'::name[]$$,
	$$ROW('', 'null', NULL, 'a"b\c', '{', '(', ARRAY[ROW('a b', ROW('"'))])$$,
	$$ARRAY[B'', B'101100111']::varbit[]$$, $$'{[1,2),[5,)}'::int4multirange$$,
	$$'{"a": [], "": {}, "bb": [[1, null], {"c": true}, "\"\u0001é"], "c": -0.5}'::jsonb$$,
	$$'null'::jsonb$$, $$'""'::jsonb$$, $$'[[]]'::jsonb$$,
	$$to_jsonb(repeat(E'é"\n', 50000))$$, $$to_jsonb(repeat('"', 65536))$$,
	$$repeat('abc', 50000)::bytea$$]) AS key;

-- A key has a largest depth and size, however small the value that prints so long.
CREATE FUNCTION pg_temp.nested(depth integer, core text) RETURNS text
	LANGUAGE sql RETURN repeat('ROW(', depth) || core || repeat(')', depth);
SELECT what, pg_temp.outcome(format('SELECT dcsw_distinct(%s)', key))
FROM (VALUES
	('20 levels', pg_temp.nested(20, '1')),
	('21 levels', pg_temp.nested(21, '1')),
	('500 levels', pg_temp.nested(500, '1')),
	('64 MB', $$repeat(repeat('x', 1024), 65536)$$),
	('a byte more', $$repeat(repeat('x', 1024), 65536) || 'x'$$),
	('doubled as hex', $$repeat(repeat('x', 1024), 32768)::bytea$$),
	('doubled quotes', pg_temp.nested(15, $$repeat('"', 2048)$$)),
	('long numbers', 'array_fill(1e131000, ARRAY[10000])'),
	('long numbers in jsonb', $$('[' || repeat('1e131000,', 10000) || '0]')::jsonb$$)) AS v(what, key);
SELECT dcsw_add(NULL, repeat(repeat('x', 1024), 65537), 1);

-- A record shows its fields only in a value.
SELECT dcsw_distinct(key) FROM (SELECT ROW(1, ROW(point(1, 2))) AS key OFFSET 0) AS records;
