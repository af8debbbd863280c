-- An update takes the old row out of the totals and puts the new one in, however it is written.
\i sql/support/tracking.sql
CREATE SCHEMA track_corrections;
SET search_path = track_corrections, public;

-- The same statements go to a table and to a partitioned one, whose parts differ in their columns' order.
CREATE TABLE flat (id integer, part integer, shop text, amount numeric(8, 2), paid boolean, note text, PRIMARY KEY (id, part));
CREATE TABLE parted (LIKE flat INCLUDING ALL) PARTITION BY LIST (part);
CREATE TABLE low PARTITION OF parted FOR VALUES IN (0, 1) PARTITION BY LIST (part);
CREATE TABLE part_0 PARTITION OF low FOR VALUES IN (0);
CREATE TABLE part_1 PARTITION OF low FOR VALUES IN (1);
CREATE TABLE part_2 (gone integer, note text, paid boolean, amount numeric(8, 2), shop text, part integer NOT NULL, id integer NOT NULL);
ALTER TABLE part_2 DROP gone;
ALTER TABLE parted ATTACH PARTITION part_2 FOR VALUES IN (2);
CREATE TABLE rest PARTITION OF parted DEFAULT;

DO $$
DECLARE
	source text;
BEGIN
	FOREACH source IN ARRAY '{flat,parted,low,part_2,rest}'::text[] LOOP
		CALL pg_temp.track(source || '_shops', format('SELECT shop, count(*), sum(amount), avg(amount) FILTER (WHERE paid),'
			' bool_and(paid) FROM %s WHERE amount <> 0 GROUP BY 1', source));
		CALL pg_temp.track(source || '_rows', format('SELECT count(*) FROM %s', source));
	END LOOP;
END $$;
CALL pg_temp.track('by_part', 'SELECT part, count(*), sum(amount) FROM parted GROUP BY 1');

-- Runs a statement on both tables, and compares every tracker with its plain view.
CREATE FUNCTION after(statement text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE replace(statement, 'TARGET', 'flat');
	EXECUTE replace(statement, 'TARGET', 'parted');
	RETURN (SELECT coalesce(string_agg(verdict, E'\n') FILTER (WHERE verdict !~ 'equal'), count(*) || ' views are equal')
		FROM dcsw_trackers, pg_temp.check(tracker::text) AS verdict);
END $$;

SELECT after($$INSERT INTO TARGET SELECT i, i % 4, 's' || nullif(i % 5, 0), nullif(i % 11, 10) - 3, i % 3 > 0 FROM generate_series(1, 300) AS i$$);
SELECT after('UPDATE TARGET SET amount = amount + 0.25 WHERE id = 1');
SELECT after('UPDATE TARGET SET amount = amount - 1');
SELECT after('UPDATE TARGET SET paid = NOT paid WHERE id % 2 = 0');
SELECT after($$UPDATE TARGET SET note = 'no view reads this', amount = amount$$);
SELECT after($$UPDATE TARGET SET shop = CASE shop WHEN 's1' THEN 's2' WHEN 's2' THEN NULL ELSE 's9' END$$);

-- Across partitions: with nothing else changed, with the group, and in every direction at once.
SELECT after('UPDATE TARGET SET part = 2 WHERE id = 4');
SELECT after($$UPDATE TARGET SET part = 7, shop = 's3' WHERE id BETWEEN 5 AND 9$$);
SELECT after('UPDATE TARGET SET part = pg_temp.draw(id, 1, 4), amount = amount + id % 2');

SELECT after($$INSERT INTO TARGET AS t SELECT id + id % 2 * 1000, part, 'up', 5, true FROM TARGET
	ON CONFLICT (id, part) DO UPDATE SET amount = t.amount + excluded.amount, shop = excluded.shop WHERE t.id % 3 > 0$$);
SELECT after('INSERT INTO TARGET SELECT id + id % 2 * 2000, part, shop, 1 FROM TARGET WHERE id < 100 ON CONFLICT DO NOTHING');
SELECT after($$MERGE INTO TARGET AS t USING generate_series(201, 400) AS i ON t.id = i
	WHEN MATCHED AND i % 3 = 0 THEN UPDATE SET part = (part + 1) % 4, shop = 'merged'
	WHEN MATCHED THEN UPDATE SET amount = 0
	WHEN NOT MATCHED THEN INSERT VALUES (i, i % 4, 'merged', i, false)$$);
SELECT after($$WITH moved AS (UPDATE TARGET SET part = (part + 2) % 4 WHERE id % 2 = 0 RETURNING *),
		changed AS (UPDATE TARGET SET amount = 9 WHERE id % 2 = 1)
	INSERT INTO TARGET SELECT id + 5000, part, shop, amount FROM moved$$);

-- Foreign keys that refer to the tables, and one that cascades into them.
CREATE TABLE lines (id integer, part integer, FOREIGN KEY (id, part) REFERENCES parted ON UPDATE CASCADE);
CALL pg_temp.track('line_parts', 'SELECT part, count(*) FROM lines GROUP BY 1');
INSERT INTO lines SELECT id, part FROM parted WHERE id % 3 = 0;
SELECT after('UPDATE TARGET SET part = (part + 1) % 4 WHERE id = 3');
SELECT after('UPDATE TARGET SET part = pg_temp.draw(id, 2, 4), amount = amount + id % 2 WHERE id < 200');
UPDATE low SET part = 1 - part, amount = amount + 1 WHERE id % 3 > 0;
SELECT after('SELECT');
CREATE TABLE shops AS SELECT DISTINCT shop FROM parted WHERE shop IS NOT NULL;
CREATE TABLE parts AS SELECT generate_series(0, 3) AS part;
ALTER TABLE shops ADD PRIMARY KEY (shop);
ALTER TABLE parts ADD PRIMARY KEY (part);
SELECT after('ALTER TABLE TARGET ADD CONSTRAINT to_shops FOREIGN KEY (shop) REFERENCES shops ON UPDATE CASCADE ON DELETE SET NULL');
ALTER TABLE parted ADD CONSTRAINT to_parts FOREIGN KEY (part) REFERENCES parts ON UPDATE CASCADE;
UPDATE shops SET shop = upper(shop);
DELETE FROM shops WHERE shop = 'UP';
UPDATE parts SET part = 9 WHERE part = 1;
SELECT after('ALTER TABLE TARGET DROP CONSTRAINT to_shops');
ALTER TABLE parted DROP CONSTRAINT to_parts;

-- The user's triggers change a row, cancel its update, and update it again from within.
CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	IF TG_WHEN = 'AFTER' THEN
		EXECUTE format('UPDATE %s SET amount = amount + 1, note = NULL, part = $2 WHERE id = $1', TG_ARGV[0]) USING NEW.id, NEW.id % 4;
	END IF;
	NEW.amount = NEW.amount + 1;
	RETURN CASE WHEN NEW.id % 5 > 0 THEN NEW END;
END $$;
SELECT after($$CREATE TRIGGER early BEFORE UPDATE ON TARGET FOR EACH ROW EXECUTE FUNCTION meddle();
	CREATE TRIGGER again AFTER UPDATE ON TARGET FOR EACH ROW WHEN (NEW.note = 'again') EXECUTE FUNCTION meddle('TARGET');
	UPDATE TARGET SET note = 'again' WHERE id < 80;
	DROP TRIGGER early ON TARGET;
	DROP TRIGGER again ON TARGET$$);

-- A statement that fails leaves nothing, and one that overflows the memory loses nothing.
SELECT after($$DO 'BEGIN UPDATE TARGET SET part = 3 - part, amount = 1 / (id - 150); EXCEPTION WHEN division_by_zero THEN END'$$);
SET maintenance_work_mem = '1MB';
SELECT after($$INSERT INTO TARGET SELECT i, i % 4, i, 1 FROM generate_series(10001, 13000) AS i$$);
SELECT after($$UPDATE TARGET SET shop = 'x' || id, part = id % 3 WHERE id > 10000$$);
RESET maintenance_work_mem;

-- Groups whose rows have all been updated away are not listed, and leave no piece behind.
SELECT after($$UPDATE TARGET SET shop = 'one'$$);
SELECT dcsw_compact('flat_shops');
SELECT group_1 FROM flat_shops_pieces;

-- min, max and distinct keys take the new row in, and keep the old value until a refresh.
CREATE TABLE orders (id integer, state text, buyer integer, cents integer, ts date DEFAULT '2024-01-01');
CALL pg_temp.track('states', 'SELECT state, count(*), min(cents), max(cents), count(DISTINCT buyer) AS buyers FROM orders GROUP BY 1');
INSERT INTO orders VALUES (1, 'open', 1, 500), (2, 'open', 2, 20), (3, 'held', 3, 30);
UPDATE orders SET cents = 5, buyer = 4 WHERE id = 1;
UPDATE orders SET state = 'paid' WHERE id = 3;
SELECT * FROM states ORDER BY 1;
SELECT dcsw_refresh('states');
SELECT pg_temp.check('states');

-- An event that a frequency sketch could not count is counted once when an update mends it.
CREATE TABLE events (id integer, part integer, who integer, ts date, weight integer) PARTITION BY LIST (part);
CREATE TABLE events_0 PARTITION OF events FOR VALUES IN (0);
CREATE TABLE events_1 PARTITION OF events FOR VALUES IN (1);
CALL pg_temp.track('weights', $$SELECT dcsw_rows(dcsw_agg(who, ts, 'frequency', weight)) FROM events$$);
INSERT INTO events SELECT i, 0, nullif(i % 5, 0), CASE WHEN i % 5 <> 1 THEN date '2024-01-01' END,
	CASE i % 5 WHEN 2 THEN NULL WHEN 3 THEN -1 ELSE 10 END
FROM generate_series(1, 100) AS i;
TABLE weights;
UPDATE events SET who = 1, ts = '2024-01-01', weight = 10, part = id % 2;
SELECT *, pg_temp.check('weights') FROM weights;
UPDATE events SET who = 2, part = id / 2 % 2;
SELECT *, pg_temp.check('weights') FROM weights;

SET client_min_messages = warning;
DROP SCHEMA track_corrections CASCADE;
