-- What every suite can rely on.  Suites work in the schema `scratch`, which is emptied between
-- them; tables that several of them read stay in `public`.

CREATE EXTENSION dcsw SCHEMA public;
CREATE EXTENSION hll SCHEMA public;
CREATE EXTENSION pg_prewarm SCHEMA public;

CREATE FUNCTION public.milliseconds(clock text) RETURNS float8 LANGUAGE plpgsql AS $$
BEGIN
	IF clock = 'cpu' THEN
		RETURN split_part(pg_read_file('/proc/self/schedstat'), ' ', 1)::float8 / 1e6;
	END IF;
	RETURN 1000 * extract(epoch FROM clock_timestamp());
END $$;

-- Defines pg_temp.NAME(clock), which gives the milliseconds that a statement takes.  A quick
-- one is repeated for a fifth of a second; it is planned once and executed afresh each time.
CREATE PROCEDURE public.define_timer(name text, statement text, settings text) LANGUAGE plpgsql AS $$
BEGIN
	IF statement ~* '^\s*(SELECT|WITH)\M' THEN
		statement := format('PERFORM * FROM (%s) AS answer', statement);
	END IF;
	EXECUTE format('CREATE FUNCTION pg_temp.%I(timer_clock text) RETURNS float8 %s LANGUAGE plpgsql AS %L',
		name, settings, format($body$
		DECLARE
			timer_start float8 := public.milliseconds(timer_clock);
			timer_end timestamptz := clock_timestamp() + interval '0.2 s';
			timer_runs integer := 0;
		BEGIN
			LOOP
				%s;
				timer_runs := timer_runs + 1;
				EXIT WHEN clock_timestamp() >= timer_end;
			END LOOP;
			RETURN (public.milliseconds(timer_clock) - timer_start) / timer_runs;
		END $body$, statement));
END $$;

-- The floor under any aggregate: it is handed both columns and only counts its calls.
CREATE FUNCTION public.do_nothing_step(bigint, bigint, timestamptz) RETURNS bigint
	AS 'int8inc' LANGUAGE internal STRICT PARALLEL SAFE;
CREATE AGGREGATE public.do_nothing(bigint, timestamptz) (
	SFUNC = public.do_nothing_step, STYPE = bigint, INITCOND = '0', COMBINEFUNC = int8pl,
	PARALLEL = SAFE
);
