-- A row that a transaction moves out of a default partition is counted once.  No other is taken for one.
\i sql/support/tracking.sql
CREATE SCHEMA track_moves;
SET search_path = track_moves, public;

CREATE TABLE events (tenant integer, amount integer, note text) PARTITION BY LIST (tenant);
CREATE TABLE first PARTITION OF events FOR VALUES IN (1);
CREATE TABLE rest PARTITION OF events DEFAULT;
CREATE VIEW totals AS SELECT count(*), sum(amount) FROM events;
CREATE VIEW tally AS SELECT dcsw_rows(dcsw_agg(1, amount, 'frequency k=0')) FROM events;
SELECT dcsw_track('totals'), dcsw_track('tally');

-- New rows are noted apart, and the result is by how much the views miss them.
CREATE TABLE written (LIKE events);
CREATE PROCEDURE write(tenant integer, rows integer, kinds integer DEFAULT 1000000) LANGUAGE sql AS $$
	WITH new AS (INSERT INTO events SELECT tenant, i % kinds FROM generate_series(1, rows) AS i RETURNING *)
	INSERT INTO written TABLE new
$$;
CREATE VIEW errors AS SELECT t.count - w.count AS count, t.sum - w.sum AS sum, dcsw_rows - w.count AS tally
FROM totals AS t, tally, (SELECT count(*), sum(amount) FROM written) AS w;

-- The first half of a move.
CREATE TABLE lifted (LIKE events);
CREATE PROCEDURE lift(chosen integer) LANGUAGE plpgsql AS $$
BEGIN
	DELETE FROM lifted;
	WITH gone AS (DELETE FROM events WHERE tenant = chosen RETURNING *) INSERT INTO lifted TABLE gone;
	EXECUTE format('CREATE TABLE tenant_%s PARTITION OF events FOR VALUES IN (%1$s)', chosen);
END $$;

-- Another tenant's rows are new, though equal in all that the views read.  So are rows that return to their place.
CALL write(2, 3);
BEGIN;
DELETE FROM events WHERE tenant = 2;
CALL write(1, 3);
CALL write(2, 3);
COMMIT;
TABLE errors;

-- Each of several identical rows moves once, and one more is new.
CALL write(3, 100, 1);
BEGIN;
CALL lift(3);
INSERT INTO events TABLE lifted;
CALL write(3, 7, 1);
COMMIT;
TABLE errors;

-- A move ends with its transaction.
CALL write(4, 5);
CALL lift(4);
CALL write(4, 5);
TABLE errors;

-- A delete that is rolled back moves nothing, and an insert that is can be done again.
CALL write(5, 50);
CALL write(6, 50);
BEGIN;
SAVEPOINT s;
CALL lift(6);
ROLLBACK TO s;
CALL lift(5);
RELEASE s;
SAVEPOINT s;
INSERT INTO events TABLE lifted;
ROLLBACK TO s;
INSERT INTO events TABLE lifted;
RELEASE s;
TRUNCATE rest;
CALL lift(6);
CALL write(6, 50);
COMMIT;
TABLE errors;

-- The new partition may have a default of its own, with other columns, and a value may be TOASTed.
WITH new AS (INSERT INTO events SELECT 7, 1, string_agg(md5(i::text), '') FROM generate_series(1, 500) AS i
	UNION ALL SELECT 7, 2, repeat('x', 50000) UNION ALL SELECT 7, 3, NULL RETURNING *)
INSERT INTO written TABLE new;
BEGIN;
DELETE FROM lifted;
WITH gone AS (DELETE FROM rest WHERE tenant = 7 RETURNING *) INSERT INTO lifted TABLE gone;
CREATE TABLE tenant_7 (note text, amount integer, tenant integer) PARTITION BY LIST (amount);
CREATE TABLE tenant_7_rest PARTITION OF tenant_7 DEFAULT;
ALTER TABLE events ATTACH PARTITION tenant_7 FOR VALUES IN (7);
INSERT INTO events SELECT tenant, amount, note || '' FROM lifted;
COMMIT;
TABLE errors;

-- Moved rows can be corrected.
UPDATE events SET amount = amount + 10 WHERE tenant IN (5, 7);
UPDATE written SET amount = amount + 10 WHERE tenant IN (5, 7);
TABLE errors;

-- Many rows go through a temporary file, in another order and mixed with new ones.  The memory stays bounded.
CALL write(8, 12000, 8000);
SET maintenance_work_mem = '1MB';
CREATE VIEW memory AS SELECT sum(total_bytes) AS bytes FROM pg_backend_memory_contexts
WHERE name ~ 'Transaction|dcsw' AND name <> 'dcsw tracker';
BEGIN;
SELECT bytes AS before FROM memory \gset
SAVEPOINT s;
CALL lift(8);
SELECT bytes - :before < 150000 AS is_small FROM memory;
SAVEPOINT t;
INSERT INTO events SELECT * FROM lifted WHERE amount % 10 = 0;
ROLLBACK TO t;
INSERT INTO events SELECT * FROM lifted WHERE amount % 2 = 0 ORDER BY amount DESC;
CALL write(1, 100);
INSERT INTO events SELECT * FROM lifted WHERE amount % 2 = 1;
CALL write(8, 100);
SELECT bytes - :before < 250000 AS is_bounded FROM memory;
COMMIT;
TABLE errors;

SET client_min_messages = warning;
DROP SCHEMA track_moves CASCADE;
