-- Sketches as text and as bytes.  Whatever comes in is checked.
\i sql/support/helpers.sql

CREATE TEMP TABLE sketches AS
SELECT method, keys, dcsw_agg(g, pg_temp.draw(g, 1, 1000), method::dcsw) AS sketch
FROM methods, unnest(ARRAY[1, 255, 256, 257, 20000]) AS keys, generate_series(1, keys) AS g
GROUP BY method, keys;
INSERT INTO sketches SELECT method, 0, method::dcsw FROM methods;
INSERT INTO sketches SELECT method, -1, dcsw_trim(sketch, 500) FROM sketches WHERE keys = 20000;
INSERT INTO sketches SELECT method, -2, dcsw_trim(sketch, 5000) FROM sketches WHERE keys = 20000;

-- A filled sketch prints as its settings, then its bytes in base64.
SELECT method, count(*),
	bool_and(sketch::text = method || ' ' || translate(encode(sketch::bytea, 'base64'), E'\n', ''))
		AS settings_and_base64
FROM sketches WHERE keys <> 0 GROUP BY method ORDER BY method;

-- Every form reads back, even base64 with line breaks.
SELECT method, count(*),
	bool_and(sketch::text::dcsw = sketch) AS text,
	bool_and(sketch::bytea::dcsw = sketch) AS bytea,
	bool_and(dcsw_send(sketch) = sketch::bytea) AS send,
	bool_and((method || ' ' || encode(sketch::bytea, 'base64'))::dcsw = sketch) AS wrapped,
	bool_and((ARRAY[sketch, NULL]::text::dcsw[])[1] = sketch) AS in_array
FROM sketches GROUP BY method ORDER BY method;

-- So does COPY, in each format.
CREATE TEMP TABLE copied (LIKE sketches);
\copy sketches TO 'results/io.data' (FORMAT binary)
\copy copied FROM 'results/io.data' (FORMAT binary)
\copy sketches TO 'results/io.data' (FORMAT csv)
\copy copied FROM 'results/io.data' (FORMAT csv)
\copy sketches TO 'results/io.data'
\copy copied FROM 'results/io.data'
SELECT count(*) = 3 * (SELECT count(*) FROM sketches) AS all_came_back
FROM copied JOIN sketches USING (method, keys, sketch);

-- No changed byte, missing end or extra byte gets in.
CREATE TEMP TABLE originals AS
SELECT settings, dcsw_agg(g, g % 7, settings::dcsw)::bytea AS bytes
FROM unnest(ARRAY['exact', 'pcsa l=16 recent=4', 'sefm l=16 recent=4', 'skyband k=8 recent=4'])
	AS settings, generate_series(1, 40) AS g
GROUP BY settings;

SELECT damage, left(pg_temp.outcome(format('SELECT %L::bytea::dcsw', damaged)), 5) AS sqlstate,
	count(DISTINCT settings) AS methods
FROM originals, generate_series(0, length(bytes) - 1) AS i,
	LATERAL (VALUES
		(CASE i WHEN 3 THEN 'version changed' ELSE 'bit flipped' END,
		 set_byte(bytes, i, get_byte(bytes, i) # (1 << i % 8))),
		('cut short', substr(bytes, 1, i)),
		('byte put in', overlay(bytes PLACING '\x00' FROM greatest(i + 2, 5) FOR 0)))
		AS v(damage, damaged)
GROUP BY 1, 2 ORDER BY 1, 2;

SELECT ''::bytea::dcsw;
SELECT 'not a sketch at all'::bytea::dcsw;
SELECT set_byte(bytes, 3, 200)::dcsw FROM originals;
SELECT set_byte(bytes, 20, get_byte(bytes, 20) # 1)::dcsw FROM originals;

-- Binary input and assignment from bytea check as the cast does.
\copy (SELECT 'exact'::text, 1, bytes || '\x00'::bytea FROM originals) TO 'results/io.data' (FORMAT binary)
\copy copied FROM 'results/io.data' (FORMAT binary)
INSERT INTO copied (sketch) SELECT bytes || '\x00'::bytea FROM originals;

-- Damaged text.
SELECT damage, pg_temp.outcome(format('SELECT %L::dcsw', damaged))
FROM (SELECT sketch::text FROM sketches WHERE method = 'pcsa' AND keys = 255) AS s(whole),
	LATERAL (VALUES
		('last character lost', left(whole, -1)),
		('last four lost', left(whole, -4)),
		('not base64', overlay(whole PLACING '!' FROM 30)),
		('more after it', whole || ' seed=1'),
		('other settings', overlay(whole PLACING 'sefm' FROM 1))) AS v(damage, damaged);
