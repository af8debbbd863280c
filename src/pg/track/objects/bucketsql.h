/*
 * The SQL by which a view lists whole buckets.  It runs between sql_begin() and sql_end().
 */
#ifndef DCSW_TRACK_BUCKETSQL_H
#define DCSW_TRACK_BUCKETSQL_H

#include "pg/track/model/tracker.h"

/* The bucket that holds now() - retention. */
extern const char *sql_first_bucket(const Tracker *tracker, const Node *bucket);

/* When the first listed group begins, as a time of one of the sketches. */
extern const char *sql_start_of_buckets(const Tracker *tracker, const Measure *measure);

#endif
