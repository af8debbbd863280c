-- An empty sketch is written as its settings.
\i sql/support/helpers.sql

-- It prints as the fewest settings from which the rest follow, and that text reads back.
SELECT written, written::dcsw AS printed, written::dcsw::text::dcsw = written::dcsw AS reads_back
FROM unnest(ARRAY[
	'pcsa', 'sefm', 'skyband', 'exact', '  PCSA  ', 'skyband epsilon=0.01 seed=7',
	'skyband seed = 7, Epsilon = 1e-2', 'pcsa epsilon=0.02 delta=0.05 seed=0 recent=256 zeta=1',
	'pcsa l=4096', 'pcsa l=1024 zeta=3', 'pcsa epsilon=0.01 l=16', 'sefm delta=0.001 recent=0',
	'skyband k=100 l=5', 'exact seed=18446744073709551615']) AS written;

-- The defaults.
SELECT method, dcsw_info(method::dcsw) -> 'settings' AS settings FROM methods;

-- A skyband's k is (z / epsilon)^2, where z is the normal quantile of 1 - delta / 2.
SELECT epsilon, delta, k, k = ceil((z / epsilon) ^ 2) AS as_derived
FROM (VALUES (0.1, 0.05, 1.959964), (0.01, 0.05, 1.959964), (0.02, 0.01, 2.575829),
			 (0.05, 0.2, 1.281552)) AS v(epsilon, delta, z),
	CAST(dcsw_info(format('skyband epsilon=%s delta=%s', epsilon, delta)::dcsw)
		 #> '{settings,k}' AS integer) AS k;

-- A grid needs four times the l for half the epsilon.  A size alone sets epsilon.
SELECT written, settings -> 'l' AS l, settings -> 'epsilon' AS epsilon
FROM unnest(ARRAY['pcsa epsilon=0.04', 'pcsa epsilon=0.01', 'sefm epsilon=0.04',
				  'sefm epsilon=0.01', 'pcsa l=256', 'skyband k=400']) AS written,
	jsonb_extract_path(dcsw_info(written::dcsw), 'settings') AS settings;

-- The same literal is a column's default and the aggregate's third argument.
CREATE TEMP TABLE sites (site text, visitors dcsw NOT NULL DEFAULT 'skyband seed=7');
INSERT INTO sites (site) VALUES ('docs');
SELECT visitors, dcsw_count(visitors),
	dcsw_add(visitors, 1, 1) = (SELECT dcsw_agg(1, 1, 'skyband seed=7')) AS same_settings
FROM sites;

-- Only the settings of that argument are used: not its events, clock or horizon.
SELECT dcsw_agg(1, 1, dcsw_trim(dcsw_add('sefm l=64', 2, now()), now()))
	= dcsw_agg(1, 1, 'sefm l=64') AS only_settings,
	dcsw_agg(1, 1) = dcsw_agg(1, 1, 'pcsa') AS pcsa_by_default;

-- Each end of each range, and the step past it.
SELECT written, pg_temp.outcome(format('SELECT %L::dcsw', written))
FROM unnest(ARRAY[
	'exact epsilon=0.000000001', 'exact epsilon=0', 'pcsa epsilon=0.999999999', 'pcsa epsilon=1',
	'pcsa delta=0.000000001', 'pcsa delta=0', 'pcsa delta=0.999999999', 'pcsa delta=1',
	'pcsa seed=-1', 'pcsa seed=18446744073709551616', 'pcsa recent=65536', 'pcsa recent=65537',
	'pcsa l=2', 'pcsa l=1', 'pcsa l=1048576', 'pcsa l=2097152', 'pcsa l=1000', 'sefm l=1000',
	'pcsa zeta=0', 'pcsa zeta=1024', 'pcsa zeta=1025', 'skyband k=2', 'skyband k=1',
	'skyband k=1048576', 'skyband k=1048577', 'skyband l=0', 'skyband l=64', 'skyband l=65',
	'skyband k=1048576 l=2']) AS written;

-- Text that is no sketch.
SELECT written, pg_temp.outcome(format('SELECT %L::dcsw', written))
FROM unnest(ARRAY[
	'', 'hll', 'epsilon=0.1', 'pcsa seed', 'pcsa seed=', 'pcsa seed 7', 'pcsa =7',
	'pcsa seed=1 seed=1', 'pcsa seed=1.5', 'pcsa epsilon=NaN', 'pcsa epsilon=2%',
	'pcsa epsilon=-0.1', 'pcsa epsilon=1e999', 'pcsa k=10', 'sefm zeta=2', 'exact l=2'])
	AS written;

-- The errors say what would work.
SELECT 'skyband zeta=2'::dcsw;
SELECT 'pcsa epsilon=0.0001'::dcsw;
