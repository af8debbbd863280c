#include "pg/host/dcsw.h"

#include "catalog/pg_type.h"
#include "pg/track/model/bucket.h"
#include "pg/track/model/timing.h"
#include "pg/track/objects/bucketsql.h"
#include "pg/track/objects/sqltext.h"
#include "utils/builtins.h"
#include "utils/ruleutils.h"

static const char *
print(const Node *expression)
{
	return deparse_expression(unconstify(Node *, expression), NIL, false, true);
}

static const char *
chain_applied_sql(const Node *chain, const char *time)
{
	const Query *const query = sql_analyze(psprintf("SELECT %s", time));

	return print(
		chain_applied(chain, (Node *) linitial_node(TargetEntry, query->targetList)->expr));
}

static const char *
oldest_time(const Tracker *tracker)
{
	return psprintf("(now() - %s)::%s", sql_interval(&tracker->retention),
					format_type_be(base_type_of(bucketed_time(tracker))));
}

const char *
sql_first_bucket(const Tracker *tracker, const Node *bucket)
{
	return chain_applied_sql(bucket, oldest_time(tracker));
}

/*
 * Undoes a chain's steps, to get the first time of the bucket `value`.  A wall clock's time
 * that comes twice is read as the later one, so the instant just before it is tried too.
 */
static const char *
first_time_of(const Node *chain, const char *value)
{
	for (; step_input(chain) != NULL; chain = step_input(chain))
	{
		const Oid type = base_type_of(step_input(chain));
		const char *const zone = step_changes_zone(chain) ? print(step_zone(chain)) : NULL;

		if (zone == NULL)
			value = psprintf("(%s)::%s", value, format_type_be(type));
		else if (type == TIMESTAMPOID)
			value = psprintf("timezone(%s, %s)", zone, value);
		else
			value = psprintf("least(timezone(%s, %s),"
							 " timezone(%s, %s - interval '1 us') + interval '1 us')",
							 zone, value, zone, value);
	}
	return value;
}

/* With several buckets, such as a week and a month, the first group begins with the later. */
const char *
sql_start_of_buckets(const Tracker *tracker, const Measure *measure)
{
	const char *start = NULL;

	for (int i = 0; i < tracker->group_count; i++)
	{
		const Node *const bucket = tracker->groups[i].bucket;

		if (bucket == NULL)
			continue;

		const char *const own = first_time_of(bucket, sql_first_bucket(tracker, bucket));

		start = start == NULL ? own : psprintf("greatest(%s, %s)", start, own);
	}
	return chain_applied_sql(measure->time.expression,
							 psprintf("least(%s, %s)", start, oldest_time(tracker)));
}
