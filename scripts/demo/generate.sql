-- Thirty days of visits to a growing site that is quiet at weekends, in random order.  A few
-- visitors come often, and most come rarely.
\echo 'Generating 1,000,000 visits over 30 days.  The key of a visit is its visitor.'

SET TimeZone = :'zone';
DO 'BEGIN PERFORM setseed(0); END';

CREATE UNLOGGED TABLE events AS
SELECT floor(500000 * random() ^ 3)::bigint AS key, date_trunc('second', ts) AS ts
FROM (SELECT age, now() - age * (now() - (current_date - 29)::timestamptz) AS ts
      FROM (SELECT random() AS age FROM (SELECT generate_series(1, 2000000)) AS tries) AS ages
     ) AS visits
WHERE random() < (1 - 0.4 * age) * CASE WHEN date_part('isodow', ts) > 5 THEN 0.6 ELSE 1 END
LIMIT 1000000;
