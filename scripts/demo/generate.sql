-- Thirty days of visits, in random order: a few visitors come often, and most come rarely.
\echo 'Generating 1,000,000 visits over 30 days.'

DO 'BEGIN PERFORM setseed(0); END';

CREATE UNLOGGED TABLE events AS
SELECT floor(500000 * random() ^ 3)::bigint AS key,
       date_trunc('second', now() - random() * interval '30 days') AS ts
FROM generate_series(1, 1000000);
