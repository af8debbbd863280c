-- A field, an element or a strict function can give a NULL that its domain forbids.  The view lists
-- such a group as the plain view does, and the pieces hold it in the base type.
\i sql/support/tracking.sql
CREATE SCHEMA track_domains;
SET search_path = track_domains, public;

CREATE DOMAIN code AS varchar(4) COLLATE "C" NOT NULL;
CREATE TYPE pair AS (a integer, b integer);
CREATE DOMAIN point2 AS pair NOT NULL;
CREATE DOMAIN list AS integer[] CHECK (VALUE IS NOT NULL);
CREATE DOMAIN day AS date NOT NULL;
CREATE TYPE place AS (code code, spot point2, list list, day day);
CREATE FUNCTION as_code(text) RETURNS code IMMUTABLE STRICT LANGUAGE plpgsql AS 'BEGIN RETURN $1; END';
CREATE TABLE events (n integer, code code, place place, codes code[], word text,
	derived code GENERATED ALWAYS AS ((place).code) STORED);
CREATE PROCEDURE write() LANGUAGE sql AS $$
	INSERT INTO events VALUES (1, 'a', NULL, NULL, NULL), (2, 'a', ROW('p', '(,)', '{}', current_date), '{x}', 'w'),
		(4, 'b', ROW('q', '(1,2)', '{1}', current_date), '{x,y}', 'v')
$$;
CALL write();

CALL pg_temp.track('fields', 'SELECT (place).code, (place).spot, (place).list, sum(n) FROM events GROUP BY 1, 2, 3');
CALL pg_temp.track('elements', 'SELECT codes[2] COLLATE "POSIX" AS code, sum(n), max(codes[2]) FROM events GROUP BY 1');
CALL pg_temp.track('calls', 'SELECT as_code(word) AS code, as_code(word) || ''!'' AS loud, sum(n) FROM events GROUP BY 1 ORDER BY 1');
CALL pg_temp.track('generated', 'SELECT derived AS code, sum(n) FROM events GROUP BY 1');
CALL pg_temp.track('checked', $$SELECT code, upper(code)::code AS loud, ARRAY[code, 'z'::code], sum(n), max(codes) FROM events GROUP BY 1, 2, 3$$);
\set views 'fields elements calls generated checked'
CALL write();
UPDATE events SET place = NULL, word = NULL WHERE n = 2;
SELECT pg_temp.check(:'views');

-- The types and collations of the views' columns, and the types of the stored groups.
CREATE VIEW columns AS SELECT attrelid::regclass::text AS name, attnum, attname, format_type(atttypid, atttypmod) AS type, attcollation
FROM pg_attribute WHERE attnum > 0;
SELECT v, pg_temp.compare(format(query, v), format(query, v || '_plain')),
	(SELECT string_agg(type, ', ' ORDER BY attnum) FROM columns WHERE name = v || '_pieces' AND attname ~ '^group')
FROM string_to_table(:'views', ' ') AS v, CAST('SELECT attname, type, attcollation FROM columns WHERE name = %L' AS text) AS query;

-- A condition on a checked group uses the index.
SET enable_seqscan = off;
SELECT pg_temp.plan_has('Index Cond: .*group_1', $$SELECT * FROM checked WHERE code = 'a'$$);
RESET enable_seqscan;

-- DELETE, INSERT, a refresh and the same query again.
DELETE FROM fields WHERE code IS NULL RETURNING *;
INSERT INTO fields SELECT * FROM fields_plain WHERE code IS NULL;
DELETE FROM calls;
SELECT dcsw_refresh('calls', $$code IS NULL OR code = 'v'$$);
CREATE OR REPLACE VIEW generated AS SELECT derived AS code, sum(n) FROM events GROUP BY 1;
SELECT pg_temp.check(:'views');

-- A new constraint is tested on the history of a checked group.  Any other group that breaks it
-- cannot be read until the constraint is dropped, which loses nothing, or it is refreshed.
CREATE DOMAIN label AS text;
CREATE TABLE notes (word text);
CREATE DOMAIN tag AS text CHECK (VALUE <> '');
CREATE FUNCTION as_tag(text) RETURNS tag IMMUTABLE STRICT LANGUAGE plpgsql AS 'BEGIN RETURN $1; END';
CALL pg_temp.track('tags', 'SELECT as_tag(word) AS tag, count(*) FROM notes GROUP BY 1');
CALL pg_temp.track('labels', 'SELECT word::label AS label, count(*) FROM notes GROUP BY 1');
INSERT INTO notes VALUES ('old'), ('new'), (NULL);
DELETE FROM notes WHERE word = 'old';
ALTER DOMAIN label ADD CHECK (VALUE <> 'old');
ALTER DOMAIN tag SET NOT NULL;
TABLE tags ORDER BY 1;
ALTER DOMAIN tag ADD CHECK (VALUE <> 'old');
TABLE tags;
BEGIN;
ALTER DOMAIN tag DROP CONSTRAINT tag_check1;
TABLE tags ORDER BY 1;
ROLLBACK;
SELECT dcsw_refresh('tags', $$tag = 'old'$$);
SELECT pg_temp.check('tags');

-- A domain without constraints can be stored inside an array, and can then get none.
CREATE DOMAIN free AS text;
CREATE FUNCTION as_free(text) RETURNS free IMMUTABLE STRICT LANGUAGE plpgsql AS 'BEGIN RETURN $1; END';
CALL pg_temp.track('wrapped', 'SELECT ARRAY[as_free(word)], count(*) FROM notes GROUP BY 1');
SELECT pg_temp.check('wrapped');
SELECT pg_temp.outcome('ALTER DOMAIN free ADD CHECK (VALUE IS NOT NULL)') ~ 'cannot alter type';

-- Inside an array or a row, such a NULL cannot be stored.  The hint's cast can.
CREATE VIEW in_array AS SELECT max(ARRAY[codes[2]]) FROM events;
CREATE VIEW in_row AS SELECT ROW(codes[2], '(1,2)', '{}', '2026-01-01')::place, count(*) FROM events GROUP BY 1;
SELECT dcsw_track('in_array');
SELECT pg_temp.outcome($$SELECT dcsw_track('in_row')$$) ~ 'a restore would reject';
CALL pg_temp.track('in_base', 'SELECT ARRAY[codes[2]]::text[], max(ARRAY[codes[1]]::text[]) FROM events GROUP BY 1');
SELECT pg_temp.check('in_base');

SET client_min_messages = warning;
DROP SCHEMA track_domains CASCADE;
