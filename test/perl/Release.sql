-- Writes to the trackers in a release's database, and compares them with plain SQL.
--
-- The table `observed` holds every row that the trackers saw, and `trackers` says what each
-- column of sketches counts.  The database of 0.1.0 had no need of these columns.
SET client_min_messages = warning;
ALTER TABLE trackers
	ADD IF NOT EXISTS sketch text DEFAULT 'sketch', ADD IF NOT EXISTS key text DEFAULT 'visitor',
	ADD IF NOT EXISTS condition text DEFAULT 'true', ADD IF NOT EXISTS query text;
ALTER TABLE observed ADD with_new_triggers text[];

CREATE VIEW live AS SELECT DISTINCT name, query FROM trackers WHERE state = 'live' ORDER BY name;

CREATE PROCEDURE insert_events(first bigint, last bigint) LANGUAGE sql AS $$
	CALL write(first, last, 'events', 'parted', '"Moved away"."Old hits"')
$$;

-- Many of these rows move to another partition or group, and some into or out of a condition.
-- Each row may be updated once.  A weight of 0 stays, so no event that was skipped is mended.
CREATE PROCEDURE update_events(first bigint, last bigint) LANGUAGE plpgsql AS $$
DECLARE
	change text := $c$SET seen_at = seen_at + interval '240 hours', bytes = sign(bytes) * ((bytes + 2) % 6 + 1)
		WHERE id BETWEEN $1 AND $2$c$;
BEGIN
	EXECUTE 'UPDATE parted ' || change USING first, last;
	EXECUTE 'UPDATE "Moved away"."Old hits" ' || change USING first, last;
	EXECUTE 'UPDATE events ' || change USING first, last;
	INSERT INTO observed (id, site, visitor, seen_at, bytes, by_update, with_new_triggers)
	SELECT id, site, visitor, seen_at, bytes, true, ARRAY(
		SELECT name FROM live JOIN pg_trigger ON tgname = format('dcsw_%s_update', name)
		WHERE pg_get_triggerdef(pg_trigger.oid) LIKE '%tableoid%')
	FROM events WHERE id BETWEEN first AND last;
END $$;

-- After a refresh, the trackers know only of the rows that their tables hold.
CREATE PROCEDURE forget_history() LANGUAGE sql AS $$
	DELETE FROM observed;
	INSERT INTO observed SELECT id, site, visitor, seen_at, bytes FROM events;
$$;

-- The columns of live trackers whose answers, for some group and start, are not those of `observed`.
CREATE FUNCTION wrong_trackers() RETURNS SETOF text LANGUAGE plpgsql SET TimeZone = 'UTC' SET jit = off AS $$
DECLARE
	t trackers;
	since text;
	counts_rows boolean;
	counts_keys boolean;
	found_sql text;
	truth_sql text;
BEGIN
	FOR t IN SELECT * FROM trackers WHERE state = 'live' ORDER BY name, sketch LOOP
		since := CASE t.ts WHEN 'tick' THEN 'at_tick' ELSE 'at' END;
		counts_rows := t.settings LIKE 'frequency%';
		counts_keys := t.settings <> 'frequency k=0';
		found_sql := format(
			'SELECT ROW(%s)::text AS grouped, at, %s AS keys, %s AS rows FROM %s, kept',
			array_to_string(t.groups, ', '),
			CASE WHEN counts_keys THEN format('dcsw_count(%s, %s)', t.sketch, since) ELSE 'NULL::bigint' END,
			CASE WHEN counts_rows THEN format('dcsw_rows(%s, at)', t.sketch) ELSE 'NULL::bigint' END,
			t.name);

		-- frequency counts an updated row only if its old version failed the condition or, once the
		-- tracker has the triggers of 0.3.0, was in another group.
		truth_sql := format(
			'SELECT ROW(%s)::text AS grouped, at, %s AS keys, %s AS rows FROM observed, kept
			 WHERE %s >= %s AND %s
				AND NOT (%L AND by_update AND CASE WHEN %L = ANY (with_new_triggers)
					THEN (id, ROW(%1$s)::text) IN (SELECT id, ROW(%1$s)::text FROM observed WHERE NOT by_update AND %6$s)
					ELSE id IN (SELECT id FROM observed WHERE NOT by_update AND %6$s) END)
			 GROUP BY 1, 2',
			array_to_string(t.groups, ', '),
			CASE WHEN NOT counts_keys THEN 'NULL::bigint'
				WHEN t.settings IN ('exact', 'frequency')
					THEN format('count(DISTINCT %s) FILTER (WHERE %s > 0)', t.key, coalesce(t.weight, '1'))
				ELSE format('dcsw_count(dcsw_agg(%s, %s, %L))', t.key, t.ts, t.settings) END,
			CASE WHEN counts_rows THEN format('sum(%s)', coalesce(t.weight, '1')) ELSE 'NULL::bigint' END,
			t.ts, since, t.condition, counts_rows, t.name);

		-- frequency keeps its rows to a thousandth.  Rounding makes ties among the newest keys that
		-- a grid lists, which can move its estimate a little.
		RETURN QUERY EXECUTE format(
			$q$WITH kept AS MATERIALIZED (SELECT at, tick AS at_tick FROM starts WHERE (at < now() - $2) IS NOT TRUE)
			SELECT format('%%s: %%s keys and %%s rows, not %%s and %%s, in %%s since %%s',
				$1, found.keys, found.rows, truth.keys, truth.rows, left(grouped, 40), at)
			FROM (%s) AS found FULL JOIN (%s) AS truth USING (grouped, at)
			WHERE abs(coalesce(found.keys, 0) - coalesce(truth.keys, 0)) > $3
				OR abs(coalesce(found.rows, 0) - coalesce(truth.rows, 0)) > 0.001 * coalesce(truth.rows, 0)
			LIMIT 1$q$,
			found_sql, truth_sql)
		USING t.name || '.' || t.sketch, t.retention,
			CASE WHEN t.resolution IS NOT NULL AND t.settings LIKE 'pcsa%' THEN 2 ELSE 0 END;
	END LOOP;
END $$;
