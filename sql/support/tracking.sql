\set ECHO none
-- What the scripts on trackers share, beside helpers.sql.  All of it is temporary.

\i sql/support/helpers.sql
\set ECHO none
\pset format unaligned
\pset tuples_only on

-- Makes a tracked view of a query, and an untracked one whose name ends in _plain.
CREATE PROCEDURE pg_temp.track(name text, query text, backfill boolean DEFAULT true)
LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('CREATE VIEW %I AS %s', name, query);
	EXECUTE format('CREATE VIEW %I AS %s', name || '_plain', query);
	PERFORM dcsw_track(name::regclass, backfill => backfill);
END $$;

-- Whether two queries print the same rows, in any order, and otherwise the first that differ.
CREATE FUNCTION pg_temp.compare(got text, wanted text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	verdict text;
BEGIN
	EXECUTE format($query$
		WITH got AS (SELECT ROW(r.*)::text COLLATE "C" AS line FROM (%s) AS r),
			wanted AS (SELECT ROW(r.*)::text COLLATE "C" AS line FROM (%s) AS r)
		SELECT coalesce('DIFFERENT: ' || string_agg(side || left(line, 400), '; '),
			'equal, rows: ' || (SELECT count(*) FROM wanted))
		FROM (SELECT 'got ', * FROM (TABLE got EXCEPT ALL TABLE wanted) AS extra UNION ALL
			SELECT 'wanted ', * FROM (TABLE wanted EXCEPT ALL TABLE got) AS missing
			ORDER BY 2 LIMIT 4) AS differences (side, line)
	$query$, got, wanted) INTO verdict;
	RETURN verdict;
END $$;

-- The same for some columns of each of these views and of its plain twin.
CREATE FUNCTION pg_temp.check(names text, columns text DEFAULT '*') RETURNS SETOF text
LANGUAGE sql AS $$
	SELECT name || ': ' || pg_temp.compare(format('SELECT %s FROM %I', columns, name),
		format('SELECT %s FROM %I', columns, name || '_plain'))
	FROM string_to_table(names, ' ') AS name
$$;
\set ECHO all
