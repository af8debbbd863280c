-- What every part of the demo needs, once the table events (key, ts) is full.

CREATE EXTENSION dcsw;
VACUUM ANALYZE events;

-- One core for everything, so that the times compare.
SET max_parallel_workers_per_gather = 0;
SET work_mem = '256MB';
SET jit = off;

SELECT pg_typeof(ts) = 'bigint'::regtype AS integer_clock FROM events LIMIT 1 \gset

CREATE FUNCTION with_commas(number numeric) RETURNS text LANGUAGE sql
RETURN to_char(number, 'FM99,999,999,999,999,999,999');

-- Counts are padded to one width, so that they line up and the tables stay narrow.
SELECT greatest(5, length(with_commas(1.1 * dcsw_count(dcsw_agg(key, ts))))) AS width
FROM events \gset

CREATE FUNCTION figure(keys bigint) RETURNS text LANGUAGE sql
RETURN lpad(with_commas(keys), :width);

CREATE FUNCTION with_error(estimate bigint, truth bigint) RETURNS text LANGUAGE sql
RETURN figure(estimate) || ' ' || to_char(100.0 * (estimate - truth) / greatest(truth, 1),
                                          'FMS990.00%');
