-- The two recipes for a sketch column in a table of the user's own.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA track_column;
SET search_path = track_column, public;

CREATE TABLE events (site integer NOT NULL, visitor bigint, seen_at timestamptz);
CREATE TABLE by_row (site integer PRIMARY KEY, visitors dcsw NOT NULL DEFAULT 'pcsa')
WITH (autovacuum_enabled = off, toast.autovacuum_enabled = off);
CREATE TABLE by_statement (LIKE by_row INCLUDING ALL)
WITH (autovacuum_enabled = off, toast.autovacuum_enabled = off);

CREATE FUNCTION add_visit() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	INSERT INTO by_row VALUES (NEW.site, dcsw_add('pcsa', NEW.visitor, NEW.seen_at))
	ON CONFLICT (site) DO UPDATE SET visitors = dcsw_add(by_row.visitors, NEW.visitor, NEW.seen_at);
	RETURN NULL;
END $$;
CREATE TRIGGER add_visit AFTER INSERT ON events FOR EACH ROW EXECUTE FUNCTION add_visit();

CREATE FUNCTION add_visits() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	INSERT INTO by_statement
	SELECT site, dcsw_agg(visitor, seen_at) FROM new_rows GROUP BY site ORDER BY site
	ON CONFLICT (site) DO UPDATE SET visitors = by_statement.visitors || excluded.visitors;
	RETURN NULL;
END $$;
CREATE TRIGGER add_visits AFTER INSERT ON events REFERENCING NEW TABLE AS new_rows
FOR EACH STATEMENT EXECUTE FUNCTION add_visits();

CREATE VIEW verdicts AS
SELECT site, by_row.visitors = truth AS by_row, by_statement.visitors = truth AS by_statement
FROM (SELECT site, dcsw_agg(visitor, seen_at) AS truth FROM events GROUP BY site) AS rebuilt
	LEFT JOIN by_row USING (site) LEFT JOIN by_statement USING (site)
ORDER BY site;

INSERT INTO events SELECT 1, i, '2026-01-01Z'::timestamptz + i * interval '1.7 s' FROM generate_series(1, 1000) AS i;
INSERT INTO events VALUES (1, 1, '2026-01-02Z'), (2, 1, '2026-01-02Z'), (3, NULL, NULL);
TABLE verdicts;

-- The identity of a table's one TOASTed value, which changes whenever that is written again.
CREATE FUNCTION toast_id(of regclass) RETURNS oid LANGUAGE plpgsql AS $$
DECLARE
	id oid;
BEGIN
	EXECUTE format('SELECT DISTINCT chunk_id FROM %s', (SELECT reltoastrelid::regclass FROM pg_class WHERE oid = of))
	INTO STRICT id;
	RETURN id;
END $$;
CREATE TABLE before AS SELECT toast_id('by_row') AS by_row, toast_id('by_statement') AS by_statement;
CREATE VIEW rewritten AS SELECT toast_id('by_row') <> by_row AS by_row, toast_id('by_statement') <> by_statement AS by_statement
FROM before;

-- A repeated event, an older one of a known key and a NULL change nothing, and rewrite no TOAST.
INSERT INTO events VALUES (1, 1, '2026-01-02Z');
INSERT INTO events VALUES (1, 500, '2025-01-01Z'), (1, NULL, '2026-02-01Z');
TABLE rewritten;

-- News does.
INSERT INTO events VALUES (1, 1001, '2026-01-03Z');
TABLE rewritten;
TABLE verdicts;

SET client_min_messages = warning;
DROP SCHEMA track_column CASCADE;
