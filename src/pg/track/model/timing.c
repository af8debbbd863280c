#include "pg/host/dcsw.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "pg/convert/resolution.h"
#include "pg/track/model/timing.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

/* How far west of Greenwich a wall clock can be. */
#define MOST_BEHIND_UTC (12 * USECS_PER_HOUR)

/* A sketch is trimmed again each time that this share of the retention has passed. */
#define TRIMS_PER_RETENTION 16

static void
check_clocks(const Tracker *tracker, const char *name)
{
	for (int i = 0; i < tracker->measure_count; i++)
		if (tracker->measures[i].clock == CLOCK_INTEGER)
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

Timing
timing_of(const Tracker *tracker)
{
	const Interval *const retention = &tracker->retention.length;
	Timing timing = {.now = GetCurrentTransactionStartTimestamp()};

	if (tracker->resolution.given)
	{
		check_clocks(tracker, "resolution");
		timing.resolution = resolution_ticks(&tracker->resolution.length);
	}
	if (tracker->retention.given)
	{
		check_clocks(tracker, "retention");
		check_length_of_time(retention, "retention");
		check_outlasts_bin(retention, timing.resolution);
		timing.retention =
			timing.now - DatumGetTimestamp(DirectFunctionCall2(timestamp_mi_interval,
															   TimestampGetDatum(timing.now),
															   PointerGetDatum(retention)));
	}
	return timing;
}

/* A wall clock's zone is unknown, so no time on it is taken for older than it may be. */
static Tick
now_on(const Timing *timing, Clock clock)
{
	return timing->now - (clock == CLOCK_UNZONED ? MOST_BEHIND_UTC : 0);
}

/*
 * The view trims at each reader's own now() - retention, so what is stored must reach back to
 * that of every reader.  An eighth more covers a transaction that began a while ago, and days
 * and months whose length depends on the reader's time zone.
 */
static Tick
stored_horizon(const Timing *timing, Clock clock)
{
	return now_on(timing, clock) - timing->retention - timing->retention / 8;
}

/* Rounding a date to a part of a day would move nothing, and only cast doubt on windows. */
int64
timing_resolution(const Timing *timing, const Measure *measure)
{
	if (timing->resolution != 0 && measure->time.type == DATEOID &&
		USECS_PER_DAY % timing->resolution == 0)
		return 0;
	return timing->resolution;
}

void
timing_apply(const Timing *timing, const Measure *measure, Sketch *sketch)
{
	const Clock clock = measure->clock;

	sketch_use_clock(sketch, clock);
	if (timing_resolution(timing, measure) != 0)
		sketch_round(sketch, timing->resolution, now_on(timing, clock));
	if (timing->retention != 0)
		sketch_trim(sketch, stored_horizon(timing, clock));
}

/* An event may be later than its tick, even in a piece of 0.1.0, which does not know its bins.
 */
bool
timing_expires(const Timing *timing, const View *view)
{
	if (timing->retention == 0)
		return false;

	const Tick horizon = stored_horizon(timing, view->header.clock);

	return view_is_empty(view) || view->header.settings.method->newest(view) <
									  (is_rounded(&view->header.rounding)
										   ? rounding_reach(&view->header.rounding, horizon)
										   : horizon - timing->resolution);
}

bool
timing_outdates(const Timing *timing, const Measure *measure, const View *view)
{
	const Clock clock = view->header.clock;

	if (view_is_empty(view))
		return false;
	if (timing->retention != 0 &&
		view->header.horizon <
			stored_horizon(timing, clock) - timing->retention / TRIMS_PER_RETENTION)
		return true;
	return timing_resolution(timing, measure) != 0 &&
		   view_rounding_is_stale(view, timing->resolution, now_on(timing, clock));
}
