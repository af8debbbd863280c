-- dcsw_estimate reads the stored state by a published formula.
\i sql/support/helpers.sql

-- Key g comes at time g, so the window from 200001 - n holds n keys.
CREATE TEMP TABLE built AS
SELECT method, dcsw_agg(g, g, method::dcsw) AS sketch FROM methods, generate_series(1, 200000) AS g
GROUP BY method;
CREATE TEMP TABLE readers (estimator text, method text);
INSERT INTO readers VALUES
	('fm', 'pcsa'), ('fm', 'sefm'), ('bjkst1', 'skyband'), ('bjkst2', 'sefm'), ('bjkst3', 'skyband');

-- Each is near the truth, and is the truth where the recent list covers the window.
SELECT estimator, method,
	bool_and(abs(estimate / keys - 1) < 0.06 AND estimate <> keys) FILTER (WHERE keys > 256) AS near,
	bool_and(estimate = keys) FILTER (WHERE keys <= 256) AS exact_when_small
FROM readers JOIN built USING (method), unnest('{0, 1, 256, 60000, 200000}'::integer[]) AS keys,
	dcsw_estimate(sketch, 200001 - keys, estimator) AS estimate
GROUP BY estimator, method ORDER BY estimator, method;

-- With fewer keys than sub-sketches, fm on pcsa is far too high.  dcsw_count is not.
SELECT dcsw_estimate(sketch, 197001, 'fm') > 2 * 3000 AS fm_doubles,
	abs(dcsw_count(sketch, 197001) - 3000) < 60 AS count_is_near
FROM built WHERE method = 'pcsa';

-- bjkst1 is k over the k-th hash, where dcsw_count has k - 1.  bjkst3 is r * 2^t with r < k.
SELECT keys, round(dcsw_estimate(sketch, since, 'bjkst1') * 9603 / 9604) = dcsw_count(sketch, since) AS bjkst1,
	dcsw_estimate(sketch, since, 'bjkst3')::bigint % (1 << ceil(log(2, keys / 9604.0))::integer) = 0 AS bjkst3
FROM built, unnest('{15000, 60000, 200000}'::integer[]) AS keys, LATERAL (SELECT 200001 - keys) AS s(since)
WHERE method = 'skyband';

-- Copies give their median, and zeta is divided out.
SELECT settings, estimator, abs(dcsw_estimate(dcsw_agg(g, g, parsed), '-infinity', estimator) / 20000 - 1) < 0.15 AS near
FROM (VALUES ('skyband k=200 l=5', 'bjkst1'), ('skyband k=200 l=4', 'bjkst3'), ('pcsa l=256 zeta=4', 'FM'))
	AS v(settings, estimator), CAST(settings AS dcsw) AS parsed, generate_series(1, 20000) AS g
GROUP BY settings, estimator ORDER BY settings;

-- Any other pairing is refused, even for an empty sketch.
SELECT estimator, string_agg(method, ', ' ORDER BY method) AS methods,
	left(pg_temp.outcome(format('SELECT dcsw_estimate(%L, 1, %L)', method, estimator)), 5) AS outcome
FROM methods, (SELECT DISTINCT estimator FROM readers) AS e GROUP BY 1, 3 ORDER BY 1, 3;
SELECT dcsw_estimate('skyband', 1, 'fm');
SELECT dcsw_estimate('pcsa', 1, 'hll');
\echo :LAST_ERROR_SQLSTATE
