-- What the extension puts in the catalogs.
\i sql/support/helpers.sql

CREATE TEMP VIEW members AS
SELECT classid, objid FROM pg_depend JOIN pg_extension AS e ON e.oid = refobjid
WHERE refclassid = 'pg_extension'::regclass AND deptype = 'e' AND extname = 'dcsw';

-- Every object has a comment, except the types that come with another type or with a table.
SELECT count(*) > 70 AS has_members,
	array_agg(pg_describe_object(classid, objid, 0)) FILTER (WHERE description IS NULL) AS without_comment
FROM members LEFT JOIN pg_description ON (classoid, objoid, objsubid) = (classid, objid, 0)
WHERE NOT EXISTS (SELECT FROM pg_depend AS d
				  WHERE (d.classid, d.objid, d.deptype) = ('pg_type'::regclass, members.objid, 'i'));

-- The type and the distinct counts.  Frequencies and trackers have tests of their own.
CREATE TEMP VIEW functions AS
SELECT p.oid, p.proname, prokind, proisstrict, prosecdef,
	CASE provolatile WHEN 'i' THEN 'immutable' WHEN 's' THEN 'stable' ELSE 'volatile' END AS volatility,
	CASE proparallel WHEN 's' THEN 'safe' WHEN 'r' THEN 'restricted' ELSE 'unsafe' END AS parallel,
	p.proname ~ '^dcsw_(agg|add|union|union_agg|trim|round|count|bounds|estimate|info|distinct|jaccard)$'
		OR p.proname ~ '^dcsw_(intersection|difference|join)_' AS is_public
FROM members JOIN pg_proc AS p ON (classid, objid) = ('pg_proc'::regclass, p.oid)
WHERE p.proname ~ ('^dcsw_(in|out|recv|send|typmod|from_bytea|eq|ne|lt|le|gt|ge|cmp|hash|agg|add|union|trim|round'
				   '|count|bounds|estimate|info|intersection|difference|jaccard|distinct|join)(_|$)');

-- Names, arguments and results can never change.
\pset format unaligned
SELECT format('%s(%s) -> %s', proname, pg_get_function_arguments(oid), pg_get_function_result(oid)) COLLATE "C"
	AS signature
FROM functions WHERE is_public ORDER BY 1;

-- Stable: whatever takes a time, which may be read by the session's zone or against now().
-- Strict: only where a NULL sketch is not to be taken as the empty set.
SELECT oid::regprocedure::text COLLATE "C" AS function, volatility, proisstrict AS strict, parallel
FROM functions WHERE prokind = 'f' ORDER BY 1;

SELECT oid::regprocedure::text COLLATE "C" AS aggregate, parallel, aggcombinefn <> 0 AS combines,
	aggminvtransfn <> 0 AS moves, aggtranstype::regtype AS state
FROM functions JOIN pg_aggregate ON aggfnoid = oid ORDER BY 1;

SELECT count(*) AS security_definers FROM functions WHERE prosecdef;

SELECT castsource::regtype::text COLLATE "C" AS source, casttarget::regtype::text COLLATE "C" AS target,
	CASE castcontext WHEN 'i' THEN 'implicit' WHEN 'a' THEN 'assignment' END AS context, castfunc::regproc
FROM pg_cast WHERE 'dcsw'::regtype IN (castsource, casttarget) ORDER BY 1, 2;

-- The operator || leaves PostgreSQL's own uses as they were.
SELECT 'a' || 'b' AS text, 'a' || 1 AS mixed, ARRAY['pcsa'::dcsw] || 'sefm'::dcsw AS "array";
