/*
 * A bucket is a group that cuts a time down, such as (ts AT TIME ZONE 'UTC')::date.
 *
 * Its expression is a chain of steps, each a call with one time among otherwise constant
 * arguments: a cast, a change of zone, date_trunc(), date_bin() or time_bucket().  A later time
 * never gives an earlier result, except in the hour that repeats when clocks go back.
 */
#ifndef DCSW_TRACK_BUCKET_H
#define DCSW_TRACK_BUCKET_H

#include "pg/track/measures/measure.h"

/* The year 1 and the year 10000.  Between them, no step overflows. */
#define EARLIEST_SAFE_TIME INT64_C(-63082281600000000)
#define LATEST_SAFE_TIME INT64_C(252455616000000000)

/* The time that a step works on, or NULL if the expression is no step. */
extern Node *step_input(const Node *expression);

/* Whether a step is AT TIME ZONE, and the zone that this or another step names, or NULL. */
extern bool step_changes_zone(const Node *step);
extern Node *step_zone(const Node *step);

/* The time at the start of an expression's chain; the expression itself if it has no steps. */
extern Node *chain_input(const Node *expression);

/* Whether a chain cuts its time down.  A date needs no cutting. */
extern bool chain_is_bucket(const Node *expression);

/* A copy of a chain that starts from another expression, of the same base type. */
extern Node *chain_applied(const Node *expression, Node *time);

/*
 * Times of type date, timestamp and timestamptz, as microseconds since 2000.  Dates beyond the
 * range of a timestamp become infinite.
 */
extern Timestamp time_from_datum(Datum time, Oid type);
extern Const *time_constant(Timestamp time, Oid type);

/* The value of an expression without Vars, as a constant. */
extern const Const *evaluate_constant(const Node *expression);

/* The value of a chain for a time between the safe ones.  If that is NULL, it is infinity. */
extern Timestamp chain_evaluate(const Node *expression, Timestamp time);

/* The base type of an expression. */
extern Oid base_type_of(const Node *expression);

#endif
