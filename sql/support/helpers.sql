\set ECHO none
-- What the scripts share.  All of it is temporary, and goes with the session.

SET TimeZone = 'UTC';
SET DateStyle = 'ISO, YMD';
SET IntervalStyle = 'postgres';
\pset null NULL
\pset footer off

-- The four methods that count distinct keys, and nothing else.
CREATE TEMP TABLE methods (method text);
INSERT INTO methods VALUES ('exact'), ('pcsa'), ('sefm'), ('skyband');
ANALYZE methods;

-- A number from 0 to n - 1 that looks random, and is the same on every server.
CREATE FUNCTION pg_temp.draw(i integer, seed integer, n integer) RETURNS integer
	LANGUAGE sql IMMUTABLE
	RETURN ((hashint4extended(i, seed) & 2147483647) % n)::integer;

-- "ok", or the SQLSTATE and message of the statement's error.
CREATE FUNCTION pg_temp.outcome(statement text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE statement;
	RETURN 'ok';
EXCEPTION WHEN OTHERS THEN
	RETURN SQLSTATE || ': ' || SQLERRM;
END $$;

-- The one value that a query returns, as text.
CREATE FUNCTION pg_temp.answer(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	result text;
BEGIN
	EXECUTE query INTO STRICT result;
	RETURN result;
END $$;

-- Whether a query's plan, as it ran, has a line that matches.
CREATE FUNCTION pg_temp.plan_has(pattern text, query text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
	line text;
BEGIN
	FOR line IN EXECUTE 'EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF) ' || query LOOP
		IF line ~ pattern THEN
			RETURN true;
		END IF;
	END LOOP;
	RETURN false;
END $$;

CREATE PROCEDURE pg_temp.favour_parallel_plans() LANGUAGE sql AS $$
	SET parallel_setup_cost = 0;
	SET parallel_tuple_cost = 0;
	SET min_parallel_table_scan_size = 0;
	SET max_parallel_workers = 8;
	SET max_parallel_workers_per_gather = 2;
$$;
\set ECHO all
