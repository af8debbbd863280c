-- Charts the view that track.sql made, beside the exact counts of keys.

CREATE FUNCTION bar(amount numeric, most numeric) RETURNS text LANGUAGE sql
RETURN repeat(:'block', ceil(12 * amount / greatest(most, 1))::int);

\echo '== A chart from the view'
\echo
\if :daily
    SELECT date :'newest' - date :'oldest' AS days \gset
    SELECT :days >= 45 AS long, CASE WHEN :days < 45 THEN :days ELSE 13 END AS days_back \gset
    \if :long
        SELECT CASE WHEN :days < 180 THEN 'week' WHEN :days < 1100 THEN 'month' ELSE 'year' END
            AS unit \gset
        SELECT format(E'SELECT date_trunc(%L, day::timestamp),\n'
                      '           dcsw_count(dcsw_union_agg(sketch)), sum(rows)\n'
                      '    FROM daily GROUP BY 1', :'unit') AS tracked,
               format('date_trunc(%L, ts AT TIME ZONE %L)', :'unit', :'zone') AS exact_start,
               format($$SELECT start, to_char(start, %L)
                        FROM generate_series(date_trunc(%L, timestamp %L), %L, '1 %2$s') AS start$$,
                      CASE :'unit' WHEN 'year' THEN 'YYYY' WHEN 'month' THEN 'Mon YYYY'
                                   ELSE 'YYYY-MM-DD' END,
                      :'unit', :'oldest', :'newest') AS bars \gset
        \echo 'Distinct keys and rows in each' :unit'.  Days merge, and a key that came on'
        \echo 'several of them still counts once:'
        \set heading :unit
        \ir draw.sql
        \echo 'Distinct keys and rows on each of the last 14 days:'
    \else
        \echo 'Distinct keys and rows on each day:'
    \endif
    SELECT format($$SELECT day, to_char(day, 'Dy YYYY-MM-DD')
                    FROM (SELECT date %L - generate_series(0, %s)) AS days (day)$$,
                  :'newest', :days_back) AS bars \gset
\elif :integer_clock
    SELECT format($$SELECT start, lpad(with_commas(start), max(length(with_commas(start))) OVER ())
                    FROM (SELECT min(start), max(start) FROM ranges) AS ends,
                         generate_series(min::numeric, max, %s) AS start$$, :step) AS bars \gset
    \echo 'Distinct keys and rows in each' :unit':'
\else
    SELECT format($$SELECT start, to_char(start, %L)
                    FROM (SELECT min(start), max(start) FROM periods WHERE isfinite(start)) AS ends,
                         generate_series(min, max, %L) AS start$$,
                  CASE WHEN interval :'step' < '1 minute' THEN 'HH24:MI:SS'
                       ELSE 'YYYY-MM-DD HH24:MI' END, :'step') AS bars \gset
    \echo 'Distinct keys and rows in each' :unit':'
\endif

SELECT format('SELECT %s, dcsw_count(sketch), rows FROM %s', :'column', :'view') AS tracked,
       :'period' AS exact_start, :'column' AS heading \gset
\ir draw.sql
