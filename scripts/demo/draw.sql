-- Draws the newest 45 bars of one chart.  It takes these variables:
--
--     heading       the name of the column of labels
--     bars          a query for the start and the label of every bar, empty ones too
--     tracked       a query on the view, for the start and the count of each bar
--     exact_start   an expression for the start of the bar that a row of events belongs to

\echo
\echo '   ' :tracked;
\echo
SELECT label AS :"heading", figure(exact) AS exact, with_error(estimate, exact) AS tracked,
       bar(estimate, max(estimate) OVER ()) AS " "
FROM (SELECT start, label, coalesce(exact, 0) AS exact, coalesce(estimate, 0) AS estimate
      FROM (:bars) AS bars (start, label)
           LEFT JOIN (:tracked) AS tracked (start, estimate) USING (start)
           LEFT JOIN (SELECT :exact_start, count(DISTINCT key) FROM events GROUP BY 1)
               AS truth (start, exact) USING (start)
      ORDER BY start DESC LIMIT 45) AS newest
ORDER BY start;
