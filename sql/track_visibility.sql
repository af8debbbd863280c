-- Wherever a transaction reads a tracked view, it reads what it would from the plain one.
\i sql/support/tracking.sql
CREATE SCHEMA track_visibility;
SET search_path = track_visibility, public;

CREATE TABLE flat (id integer, part integer, amount integer, PRIMARY KEY (id, part));
CREATE TABLE parted (LIKE flat INCLUDING ALL) PARTITION BY LIST (part);
CREATE TABLE part_0 PARTITION OF parted FOR VALUES IN (0);
CREATE TABLE part_1 PARTITION OF parted FOR VALUES IN (1);
CALL pg_temp.track('flat_total', $$SELECT count(*), sum(amount), dcsw_rows(dcsw_agg(1, 1, 'frequency k=0')) FROM flat$$);
CALL pg_temp.track('parted_total', 'SELECT count(*), sum(amount) FROM parted');

CREATE FUNCTION reading(source text) RETURNS text STABLE LANGUAGE plpgsql AS $$
DECLARE
	result text;
BEGIN
	EXECUTE format($q$SELECT CASE WHEN t IS NOT DISTINCT FROM p THEN 'both ' || t ELSE 'DIFFERENT: ' || t || ' for ' || p END
		FROM %s_total AS t, %1$s_total_plain AS p$q$, source) INTO result;
	RETURN result;
END $$;

-- Statement triggers, whose names sort before and after the tracker's.
CREATE FUNCTION report() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	RAISE NOTICE '% % on %: %', TG_WHEN, TG_OP, TG_TABLE_NAME, reading(TG_TABLE_NAME);
	RETURN NULL;
END $$;
CREATE PROCEDURE on_both(statement text) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE replace(statement, 'TARGET', 'flat');
	EXECUTE replace(statement, 'TARGET', 'parted');
END $$;
CALL on_both('CREATE TRIGGER a AFTER INSERT ON TARGET EXECUTE FUNCTION report();
	CREATE TRIGGER z AFTER UPDATE ON TARGET EXECUTE FUNCTION report()');
CALL on_both('INSERT INTO TARGET VALUES (0, 0, 1)');
CALL on_both('INSERT INTO TARGET SELECT i, i % 2, 1 FROM generate_series(1, 99) AS i');
CALL on_both('UPDATE TARGET SET amount = 2');
CALL on_both('UPDATE TARGET SET amount = 3, part = 0 WHERE id < 50');
CALL on_both('INSERT INTO TARGET SELECT i, 0, 1 FROM generate_series(-100, 9) AS i ON CONFLICT (id, part) DO UPDATE SET amount = 4');
CALL on_both('MERGE INTO TARGET USING generate_series(90, 109) AS i ON id = i
	WHEN MATCHED THEN UPDATE SET amount = 5, part = 1 - part WHEN NOT MATCHED THEN INSERT VALUES (i, 1, 5)');
CALL on_both('WITH added AS (INSERT INTO TARGET VALUES (201, 0, 1) RETURNING id) UPDATE TARGET SET amount = 7 FROM added');
COPY parted FROM STDIN;
300	0	1
301	1	1
\.

-- A CTE that is not read runs after the statement's own triggers were queued.  Those see the statement's own rows.
CREATE FUNCTION report_count() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	RAISE NOTICE 'missing rows: %', (SELECT count FROM flat_total_plain) - (SELECT count FROM flat_total);
	RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER a AFTER INSERT ON flat EXECUTE FUNCTION report_count();
WITH changed AS (UPDATE flat SET amount = 6 WHERE id < 0) INSERT INTO flat SELECT i, 0, 1 FROM generate_series(400, 449) AS i;
CALL on_both('DROP TRIGGER a ON TARGET; DROP TRIGGER z ON TARGET');

-- A trigger that is deferred to the commit.
CREATE CONSTRAINT TRIGGER a AFTER INSERT ON flat INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION report();
INSERT INTO flat VALUES (502, 0, 1), (503, 0, 1);
DROP TRIGGER a ON flat;

-- A rule's action comes after an INSERT, and before an UPDATE.
CREATE TABLE seen (reading text);
CREATE RULE on_insert AS ON INSERT TO flat DO ALSO INSERT INTO seen SELECT reading('flat');
CREATE RULE on_update AS ON UPDATE TO flat DO ALSO INSERT INTO seen SELECT reading('flat');
INSERT INTO flat VALUES (600, 0, 1);
UPDATE flat SET amount = 2 WHERE id = 600;
TABLE seen;
DROP RULE on_insert ON flat;
DROP RULE on_update ON flat;

-- A cursor and a STABLE function keep their snapshot, through writes, a compaction and a refresh.
CREATE FUNCTION add(first integer, rows integer) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
	FOR i IN first .. first + rows - 1 LOOP
		INSERT INTO flat VALUES (i, 0, 1);
	END LOOP;
END $$;
BEGIN;
SELECT add(1000, 100);
SELECT dcsw_compact('flat_total'), reading('flat');
DECLARE early CURSOR FOR SELECT reading('flat');
SELECT add(1100, 100), reading('flat');
DECLARE middle CURSOR WITH HOLD FOR SELECT count FROM flat_total;
UPDATE flat SET amount = 0 WHERE id = 1000 RETURNING reading('flat');
SELECT dcsw_refresh('flat_total'), reading('flat');
SAVEPOINT s;
SELECT add(1200, 100);
ROLLBACK TO s;
SELECT add(1200, 1);
FETCH early;
COMMIT;
FETCH middle;
CLOSE middle;
SELECT reading('flat');

-- Writing under savepoints makes no MultiXact.
SELECT mxid_age('1') AS before \gset
DO $$
BEGIN
	FOR i IN 2001 .. 2300 LOOP
		BEGIN
			INSERT INTO flat VALUES (i, 0, 1);
			PERFORM 1 / (i % 7);
		EXCEPTION WHEN division_by_zero THEN
		END;
		IF i % 10 = 0 THEN
			COMMIT;
		END IF;
	END LOOP;
END $$;
SELECT mxid_age('1') - :before AS multixacts, reading('flat');

-- A group is folded whatever bits its function leaves above the value, as hashtext() does for negative ones.
CREATE TABLE words (word text);
CALL pg_temp.track('hashed', 'SELECT hashtext(word), count(*) FROM words GROUP BY 1');
DO 'BEGIN FOR i IN 1 .. 50 LOOP INSERT INTO words SELECT generate_series(1, 10); COMMIT; END LOOP; END';
SELECT bool_or(group_1 < 0) AS has_negative, count(*) <= 20 AS are_few, pg_temp.check('hashed') FROM hashed_pieces;

SET client_min_messages = warning;
DROP SCHEMA track_visibility CASCADE;
