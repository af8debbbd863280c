-- dcsw(method [, epsilon [, delta]]) pins what it names, however a value arrives.
\i sql/support/helpers.sql

CREATE TEMP TABLE shapes (
	a dcsw, b dcsw(pcsa), c dcsw(SKYBAND, 0.01), d dcsw('sefm', 0.125, 1e-9), e dcsw(exact)[]);
SELECT attname, format_type(atttypid, atttypmod)
FROM pg_attribute WHERE attrelid = 'shapes'::regclass AND attnum > 0 ORDER BY attnum;

-- Every share of three digits prints as it was written, as pg_dump needs.
SELECT count(*), bool_and(split_part(rtrim(printed, ')'), ',', 3)::numeric = share) AS kept
FROM generate_series(1, 999) AS digits, generate_series(3, 9) AS places,
	trim_scale(digits / 10::numeric ^ places) AS share,
	textin(dcsw_typmod_out(dcsw_typmod_in(ARRAY['exact', '0.5', share::text]::cstring[])))
		AS printed;

SELECT modifier, pg_temp.outcome(format('SELECT NULL::dcsw(%s)', modifier))
FROM unnest(ARRAY['hll', '12', 'pcsa, 0', 'pcsa, 1', 'pcsa, fine', 'pcsa, 0.1, 2', 'pcsa, 0.01234',
				  'pcsa, 0.0001', 'pcsa, 0.1, 0.1, 7']) AS modifier;

SELECT modifier, settings,
	pg_temp.outcome(format('SELECT %L::dcsw(%s)', settings, modifier)) = 'ok' AS fits
FROM (VALUES ('pcsa', 'pcsa'), ('pcsa', 'pcsa epsilon=0.1 seed=3'), ('pcsa', 'sefm'),
			 ('pcsa, 0.02', 'pcsa'), ('pcsa, 0.02', 'pcsa delta=0.01'),
			 ('pcsa, 0.02', 'pcsa epsilon=0.01'), ('pcsa, 0.02', 'pcsa epsilon=0.04'),
			 ('pcsa, 0.02', 'pcsa epsilon=0.02 l=16'), ('pcsa, 0.02, 0.05', 'pcsa'),
			 ('pcsa, 0.02, 0.05', 'pcsa delta=0.01')) AS v(modifier, settings);

CREATE TEMP TABLE pinned (sketch dcsw(skyband, 0.1), sketches dcsw(skyband, 0.1)[]);
CREATE DOMAIN pg_temp.rough AS dcsw(skyband, 0.1);
INSERT INTO pinned VALUES ('skyband epsilon=0.1');
INSERT INTO pinned VALUES ('pcsa');

-- Each way in takes the right settings and refuses the wrong ones.
SELECT way, pg_temp.outcome(format(statement, 'skyband epsilon=0.1')) AS fitting,
	pg_temp.outcome(format(statement, 'skyband epsilon=0.2')) AS other
FROM (VALUES
	('literal', 'INSERT INTO pinned VALUES (%L)'),
	('aggregate', 'INSERT INTO pinned SELECT dcsw_agg(g, g, %L) FROM generate_series(1, 5000) AS g'),
	('union', 'UPDATE pinned SET sketch = sketch || %L'),
	('bytea', 'INSERT INTO pinned VALUES (%L::dcsw::bytea)'),
	('cast from text', 'SELECT %L::text::dcsw(skyband, 0.1)'),
	('array literal', 'INSERT INTO pinned (sketches) VALUES (''{%s}'')'),
	('array', 'INSERT INTO pinned (sketches) VALUES (ARRAY[NULL, %L::dcsw])'),
	('array element', 'UPDATE pinned SET sketches[1] = %L'),
	('row literal', 'SELECT ''(%s,)''::pinned'),
	('JSON', 'SELECT jsonb_populate_record(NULL::pinned, ''{"sketch": "%s"}'')'),
	('domain', 'SELECT %L::pg_temp.rough'),
	('variable', 'DO $$DECLARE s dcsw(skyband, 0.1); BEGIN s := dcsw_add(%L, 1, 1); END$$'))
	AS v(way, statement);

-- COPY calls no cast, so the input functions check too.
\set SHOW_CONTEXT never
TRUNCATE pinned;
COPY pinned (sketch) FROM stdin;
skyband epsilon=0.1
\.
COPY pinned (sketch) FROM stdin;
skyband
\.
\copy (SELECT 'skyband epsilon=0.1'::dcsw) TO 'results/typmod.data' (FORMAT binary)
\copy pinned (sketch) FROM 'results/typmod.data' (FORMAT binary)
\copy (SELECT 'exact'::dcsw) TO 'results/typmod.data' (FORMAT binary)
\copy pinned (sketch) FROM 'results/typmod.data' (FORMAT binary)
SELECT sketch FROM pinned;

-- ALTER TYPE checks the stored values.  A union makes them coarser to fit.
CREATE TEMP TABLE stored AS SELECT dcsw_agg(g, g) AS sketch FROM generate_series(1, 20000) AS g;
ALTER TABLE stored ALTER sketch TYPE dcsw(pcsa, 0.02);
ALTER TABLE stored ALTER sketch TYPE dcsw(pcsa, 0.05);
ALTER TABLE stored ALTER sketch TYPE dcsw(pcsa, 0.05) USING sketch || 'pcsa epsilon=0.05';
SELECT sketch = (SELECT dcsw_agg(g, g, 'pcsa epsilon=0.05') FROM generate_series(1, 20000) AS g)
	AS as_if_built_so
FROM stored;

-- A domain over dcsw serves wherever a sketch does.
SELECT dcsw_count(dcsw_union_agg(dcsw_add(s, g, g) || s), 2) AS two
FROM CAST('skyband epsilon=0.1' AS pg_temp.rough) AS s, generate_series(1, 3) AS g;
