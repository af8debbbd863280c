-- Draws the newest 45 bars of one chart.  Keys and rows have a scale each.  It takes these
-- variables:
--
--     heading       the name of the column of labels
--     bars          a query for the start and the label of every bar, empty ones too
--     tracked       a query on the view, for the start, the keys and the rows of each bar
--     exact_start   an expression for the start of the bar that a row of events belongs to

\echo
\echo '   ' :tracked;
\echo
SELECT label AS :"heading", figure(exact) AS exact,
       with_error(keys, exact) || ' ' || bar(keys, max(keys) OVER ()) AS "tracked keys",
       lpad(with_commas(rows), length(with_commas(max(rows) OVER ()))) || ' ' ||
           bar(rows, max(rows) OVER ()) AS "tracked rows"
FROM (SELECT start, label, coalesce(exact, 0) AS exact, coalesce(keys, 0) AS keys,
             coalesce(rows, 0) AS rows
      FROM (:bars) AS bars (start, label)
           LEFT JOIN (:tracked) AS tracked (start, keys, rows) USING (start)
           LEFT JOIN (SELECT :exact_start, count(DISTINCT key) FROM events GROUP BY 1)
               AS truth (start, exact) USING (start)
      ORDER BY start DESC LIMIT 45) AS newest
ORDER BY start;
