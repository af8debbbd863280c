#include "pg/host/dcsw.h"

#include "access/xact.h"
#include "optimizer/optimizer.h"
#include "pg/convert/clocks.h"
#include "pg/convert/resolution.h"
#include "pg/track/model/bucket.h"
#include "pg/track/model/timing.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

/* The first stored buckets are worked out again when this share of the retention has passed. */
#define UPDATES_PER_RETENTION 64

/* Evaluating the buckets' expressions would cost a writer more than storing its row does. */
typedef struct BucketCache
{
	TimestampTz valid_from;
	TimestampTz valid_until;
	FirstBuckets first_stored;
} BucketCache;

/*
 * Sets `*time` if it is NULL.  Returns false if it is another time than the chain starts from.
 */
static bool
agree_on_time(const Node **time, const Node *chain)
{
	if (*time == NULL)
		*time = chain_input(chain);
	return equal(*time, chain_input(chain));
}

/* The time of all the sketches or, if none has times, of all the buckets.  NULL for several. */
static const Node *
view_time(const Tracker *tracker)
{
	const Node *time = NULL;

	for (int i = 0; i < tracker->measure_count; i++)
		if (measure_has_times(&tracker->measures[i]) &&
			!agree_on_time(&time, tracker->measures[i].time.expression))
			return NULL;
	if (time != NULL)
		return time;
	for (int i = 0; i < tracker->group_count; i++)
		if (chain_is_bucket(tracker->groups[i].value.expression) &&
			!agree_on_time(&time, tracker->groups[i].value.expression))
			return NULL;
	return time;
}

bool
timing_use_buckets(Tracker *tracker)
{
	const Node *const time = tracker->retention.given ? view_time(tracker) : NULL;

	for (int i = 0; time != NULL && i < tracker->group_count; i++)
	{
		Node *const group = tracker->groups[i].value.expression;

		if (!chain_is_bucket(group) || !equal(chain_input(group), time))
			continue;
		tracker->groups[i].bucket = copyObject(group);
		if (tracker->buckets == NULL)
			tracker->buckets = palloc0(sizeof(BucketCache));
	}
	return tracker->buckets != NULL;
}

const Node *
bucketed_time(const Tracker *tracker)
{
	int i = 0;

	while (tracker->groups[i].bucket == NULL)
		i++;
	return chain_input(tracker->groups[i].bucket);
}

static void
check_clocks(const Tracker *tracker, const char *name)
{
	for (int i = 0; i < tracker->measure_count; i++)
		if (tracker->measures[i].clock == CLOCK_INTEGER &&
			contain_var_clause(tracker->measures[i].time.expression))
			ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
					errmsg("cannot use a %s with times of type %s", name,
						   format_type_be(tracker->measures[i].time.type)),
					errdetail("An interval has no length in the units of an integer time."),
					errhint("Track a column of type timestamptz, timestamp or date."));
}

static void
check_outlasts_bin(const Interval *retention, int64 width)
{
	const int64 days = (int64) retention->month * DAYS_PER_MONTH + retention->day;

	if (days * USECS_PER_DAY + retention->time < width)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("retention cannot be shorter than resolution"),
				errdetail("Rounding would make new events expire at once."));
}

static void
check_all_can_expire(const Tracker *tracker)
{
	for (int i = 0; tracker->buckets == NULL && i < tracker->measure_count; i++)
		if (!measure_has_times(&tracker->measures[i]))
			ereport(
				ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot use a retention with %s() in a view without a bucket of time",
					   tracker->measures[i].name),
				errdetail("This aggregate keeps no times, so it can only expire with its "
						  "whole group."),
				errhint("Group by a bucket of one time, such as (ts AT TIME ZONE "
						"'UTC')::date, and give every dcsw_agg that time or none. Add the "
						"buckets up when you read them."));
}

static void
warn_if_nothing_to_round(const Tracker *tracker)
{
	for (int i = 0; i < tracker->measure_count; i++)
		if (measure_has_times(&tracker->measures[i]))
			return;
	ereport(WARNING, errcode(ERRCODE_WARNING),
			errmsg("the resolution has no effect, because no sketch of the view has times"),
			errdetail("A resolution rounds only the times in dcsw_agg(key, ts)."),
			errhint("For coarser groups, group by a bucket such as date_trunc('hour', ts, "
					"'UTC')."));
}

void
timing_check(const Tracker *tracker)
{
	if (tracker->resolution.given)
		check_clocks(tracker, "resolution");
	if (tracker->retention.given)
		check_clocks(tracker, "retention");

	const Timing timing = timing_of(tracker);

	if (tracker->retention.given)
	{
		check_outlasts_bin(&tracker->retention.length, timing.resolution);
		check_all_can_expire(tracker);
	}
	if (tracker->resolution.given)
		warn_if_nothing_to_round(tracker);
}

/* The length of months depends on which they are. */
static int64
retention_at(const Tracker *tracker, TimestampTz now)
{
	check_length_of_time(&tracker->retention.length, "retention");
	return now -
		   DatumGetTimestamp(DirectFunctionCall2(timestamp_mi_interval, TimestampGetDatum(now),
												 PointerGetDatum(&tracker->retention.length)));
}

Timing
timing_of(const Tracker *tracker)
{
	Timing timing = {.now = GetCurrentTransactionStartTimestamp()};

	if (tracker->resolution.given)
		timing.resolution = resolution_ticks(&tracker->resolution.length);
	if (tracker->retention.given)
		timing.retention = retention_at(tracker, timing.now);
	if (tracker->buckets != NULL)
		timing.retention = 0;
	return timing;
}

static Clock
bucket_clock(const Tracker *tracker)
{
	return clock_of_type(base_type_of(bucketed_time(tracker)));
}

static FirstBuckets
buckets_of_time(const Tracker *tracker, Timestamp time)
{
	FirstBuckets first = {0};

	for (int i = 0; i < tracker->group_count; i++)
		if (tracker->groups[i].bucket != NULL)
			first.values[i] =
				chain_evaluate(tracker->groups[i].bucket, Max(time, EARLIEST_SAFE_TIME));
	return first;
}

/* A row without a time is in no bucket, and is not kept. */
bool
group_precedes(const Tracker *tracker, const GroupValue *group, const FirstBuckets *first)
{
	for (int i = 0; i < tracker->group_count; i++)
		if (tracker->groups[i].bucket != NULL &&
			(group[i].isnull ||
			 time_from_datum(group[i].value, tracker->groups[i].value.type) < first->values[i]))
			return true;
	return false;
}

bool
group_has_expired(const Tracker *tracker, const GroupValue *group)
{
	BucketCache *const cache = tracker->buckets;
	const TimestampTz now = GetCurrentTransactionStartTimestamp();

	if (cache == NULL)
		return false;
	if (now < cache->valid_from || now >= cache->valid_until)
	{
		const int64 retention = retention_at(tracker, now);

		cache->first_stored =
			buckets_of_time(tracker, oldest_stored_tick(now, retention, bucket_clock(tracker)));
		cache->valid_from = now;
		cache->valid_until = now + 1 + retention / UPDATES_PER_RETENTION;
	}
	return group_precedes(tracker, group, &cache->first_stored);
}

Timestamp
oldest_listed_time(const Tracker *tracker, Clock clock)
{
	const Datum oldest = DirectFunctionCall2(
		timestamptz_mi_interval, TimestampTzGetDatum(GetCurrentTransactionStartTimestamp()),
		PointerGetDatum(&tracker->retention.length));

	return DatumGetTimestamp(
		clock == CLOCK_ZONED ? oldest : DirectFunctionCall1(timestamptz_timestamp, oldest));
}

FirstBuckets
first_listed_buckets(const Tracker *tracker)
{
	return buckets_of_time(tracker, oldest_listed_time(tracker, bucket_clock(tracker)));
}
