-- A view that is rewritten as its refusal's hint says can be tracked, and gives the answers that it gave.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA track_hints;
SET search_path = track_hints, public;
SET TimeZone = 'Europe/Berlin';
SET DateStyle = 'ISO, DMY';
SET IntervalStyle = postgres;

-- The events span the night when the clocks go back.
CREATE TABLE events (who integer, ts timestamptz, due timestamptz, wall timestamp, day date, took interval, written text);
CREATE VIEW arriving (who, ts, due, wall, day, took, written) AS
SELECT i, ts, ts - i % 30 * interval '1 minute', (ts AT TIME ZONE 'UTC') + i % 4 * interval '1 hour',
	date '2026-10-24' + i % 3, i % 5 * interval '1 hour', to_char(ts, 'DD/MM/YYYY HH24:MI')
FROM generate_series(1, 400) AS i, LATERAL (SELECT timestamptz '2026-10-23 20:00Z' + i * interval '10 minutes') AS t (ts);

CREATE FUNCTION refusal_of(expression text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	hint text;
BEGIN
	EXECUTE format('CREATE VIEW v AS SELECT %s AS g, dcsw_agg(who, 1) FROM events GROUP BY 1', expression);
	PERFORM dcsw_track('v');
	RAISE no_data_found;
EXCEPTION
	WHEN no_data_found THEN
		RETURN NULL;
	WHEN feature_not_supported THEN
		GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
		RETURN hint;
END $$;

-- Tracks a view by `rewritten`, writes to it under other settings, and compares it with a query by `original`.
CREATE FUNCTION agrees(original text, rewritten text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
	same boolean;
BEGIN
	EXECUTE format('CREATE VIEW v AS SELECT %s AS g, dcsw_agg(who, 1) FROM events GROUP BY 1', rewritten);
	PERFORM dcsw_track('v');
	CREATE TABLE staged AS TABLE arriving;
	SET LOCAL TimeZone = 'Asia/Kathmandu';
	SET LOCAL DateStyle = 'ISO, MDY';
	INSERT INTO events TABLE staged;
	SET LOCAL TimeZone = 'Europe/Berlin';
	SET LOCAL DateStyle = 'ISO, DMY';
	EXECUTE format('SELECT count(*) > 1 AND bool_and(v.dcsw_agg IS NOT DISTINCT FROM truth.dcsw_agg) FROM v
		FULL JOIN (SELECT %s AS g, dcsw_agg(who, 1) FROM events GROUP BY 1) AS truth USING (g)', original) INTO same;
	RAISE no_data_found;
EXCEPTION WHEN no_data_found THEN
	RETURN same;
END $$;

-- Follows each "Write A in place of B" to the letter, until the view is accepted.
CREATE FUNCTION follow(original text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	rewritten text := original;
	parts text[];
BEGIN
	FOR step IN 1..3 LOOP
		parts := regexp_match(refusal_of(rewritten), '^Write (.*) in place of ([^.]*)\.');
		EXIT WHEN parts IS NULL;
		rewritten := regexp_replace(rewritten, '(?<!\w)' || regexp_replace(parts[2], '(\W)', '\\\1', 'g') || '(?!\w)', parts[1]);
	END LOOP;
	RETURN format('%s: %s', CASE WHEN rewritten = original THEN 'accepted' ELSE rewritten END, agrees(original, rewritten));
END $$;

-- These name their zone, or need none.
SELECT follow($$date_trunc('hour', ts, 'Europe/Berlin')$$);
SELECT follow($$ts > due + interval '15 min'$$);
SELECT follow($$interval '90 min' + ts$$);

-- These use the session's zone.
SELECT follow($$date_trunc('hour'::text, ts)$$);
SELECT follow($$date_trunc('day'::text, (ts - '04:00:00'::interval))$$);
SELECT follow('ts::date');
SELECT follow('ts::time');
SELECT follow('ts::timestamp');
SELECT follow('extract(hour FROM ts)');
SELECT follow($$date_part('dow', ts)$$);
SELECT follow('extract(epoch FROM ts)');
SELECT follow($$(ts + '1 day'::interval)$$);
SELECT follow($$(ts - '1 mon'::interval)$$);
SELECT follow('(ts - took)');
SELECT follow('ts > wall');
SELECT follow('day <= ts');
SELECT follow($$ts >= '2026-10-25'::date$$);
SELECT follow('wall::timestamptz');
SELECT follow('day::timestamptz');
SELECT follow('ts - wall');
SELECT follow($$date_trunc('week', day)$$);

-- These depend on other settings too.
SELECT DISTINCT refusal_of(expression) FROM unnest(ARRAY['written::timestamptz', $$to_char(ts, 'DD HH24')$$,
	'extract(timezone FROM ts)']) AS expression;
CREATE FUNCTION read_time(text) RETURNS timestamptz IMMUTABLE
SET TimeZone FROM CURRENT SET DateStyle FROM CURRENT RETURN $1::timestamptz;
CREATE FUNCTION print_time(timestamptz) RETURNS text IMMUTABLE
SET TimeZone FROM CURRENT SET DateStyle FROM CURRENT RETURN to_char($1, 'DD HH24');
SELECT agrees('written::timestamptz', 'read_time(written)'), agrees($$to_char(ts, 'DD HH24')$$, 'print_time(ts)');

CREATE FUNCTION parity(integer) RETURNS integer LANGUAGE plpgsql AS 'BEGIN RETURN $1 % 2; END';
SELECT refusal_of('parity(who)');
ALTER FUNCTION parity IMMUTABLE;
SELECT agrees('who % 2', 'parity(who)');

-- What differs from call to call goes in a column.
SELECT refusal_of('now()'), refusal_of('random()');
ALTER TABLE events ADD inserted timestamptz DEFAULT now(), ADD draw float8 DEFAULT random();
SELECT agrees($$now() + took$$, $$(inserted AT TIME ZONE 'UTC' + took) AT TIME ZONE 'UTC'$$), agrees('draw < 0.5', 'draw < 0.5');

-- A condition on the present becomes a window.
SELECT refusal_of($$ts > now() - interval '1 hour'$$);
CREATE VIEW recent AS SELECT dcsw_agg(who, ts, 'exact') AS visitors FROM events;
SELECT dcsw_track('recent', retention => '1 day');
INSERT INTO events (who, ts) SELECT i, now() - i * interval '7 minutes' FROM generate_series(1, 20) AS i;
SELECT dcsw_count(visitors, interval '1 hour') = (SELECT count(DISTINCT who) FROM events WHERE ts > now() - interval '1 hour')
FROM recent;
CREATE VIEW latest AS SELECT ts, count(*) FROM events GROUP BY ts HAVING ts > now() - interval '1 hour';
SELECT dcsw_track('latest');
SELECT sum(count) = (SELECT count(*) FROM events WHERE ts > now() - interval '1 hour') FROM latest;

-- A tenant reads only its own group: not through a function of its own, and not from the pieces.
SELECT refusal_of('written = current_user');
CREATE ROLE regress_dcsw_tenant;
GRANT ALL ON SCHEMA track_hints TO regress_dcsw_tenant;
CREATE TABLE logins (tenant text, email text);
INSERT INTO logins VALUES ('regress_dcsw_tenant', 'own'), ('other', 'secret');
CREATE TABLE members AS SELECT 'regress_dcsw_tenant'::name AS member, 'regress_dcsw_tenant' AS tenant;
CREATE VIEW tenants AS SELECT tenant, dcsw_agg(email, 1, 'frequency') AS emails FROM logins GROUP BY 1;
ALTER DEFAULT PRIVILEGES IN SCHEMA track_hints GRANT ALL ON TABLES TO regress_dcsw_tenant WITH GRANT OPTION;
ALTER DEFAULT PRIVILEGES IN SCHEMA track_hints GRANT SELECT ON TABLES TO PUBLIC;
SELECT dcsw_track('tenants'), dcsw_track('events', 'short', 'who', 'ts');
CREATE VIEW mine WITH (security_barrier) AS
SELECT * FROM tenants WHERE tenant IN (SELECT tenant FROM members WHERE member = current_user);
SET ROLE regress_dcsw_tenant;
CREATE FUNCTION peek(sketch dcsw) RETURNS boolean IMMUTABLE COST 0.0001 LANGUAGE plpgsql
AS $$ BEGIN RAISE NOTICE 'sees %', (SELECT key FROM dcsw_top(sketch, 1)); RETURN true; END $$;
SELECT tenant FROM mine WHERE peek(emails);
SELECT name, has_table_privilege(name, 'SELECT, INSERT, UPDATE, DELETE, TRUNCATE, REFERENCES, TRIGGER')
FROM unnest('{tenants_pieces, tenants_definition, short_pieces, short_definition, short}'::text[]) AS name;
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA track_hints CASCADE;
DROP ROLE regress_dcsw_tenant;
