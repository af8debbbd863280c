#include "pg/host/dcsw.h"

#include "access/xact.h"
#include "pg/convert/clocks.h"
#include "pg/track/model/timing.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#define MOST_YEARS 1000

/* How far west of Greenwich a wall clock can be. */
#define MOST_BEHIND_UTC (12 * USECS_PER_HOUR)

static void
check_span(const Interval *span, const char *name, const Tracker *tracker)
{
	if (clock_of_type(tracker->time.type) == CLOCK_INTEGER)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("cannot use a %s with times of type %s", name,
					   format_type_be(tracker->time.type)),
				errdetail("An interval has no length in the units of an integer time."),
				errhint("Track a column of type timestamptz, timestamp or date."));

	const double years = (double) span->month / MONTHS_PER_YEAR +
						 (span->day + (double) span->time / USECS_PER_DAY) / DAYS_PER_YEAR;

	if (span->month < 0 || span->day < 0 || span->time < 0 || years <= 0 || years > MOST_YEARS)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("%s \"%s\" is out of range", name,
				   DatumGetCString(DirectFunctionCall1(interval_out, PointerGetDatum(span)))),
			errdetail("It must be above zero and at most %d years, with no negative part.",
					  MOST_YEARS));
}

static int64
bin_width(const Interval *resolution)
{
	if (resolution->month != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("resolution cannot be in months or years"),
				errdetail("They have no fixed length."), errhint("Use weeks, days or less."));
	return resolution->day * USECS_PER_DAY + resolution->time;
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

/*
 * The view trims at each reader's own now() - retention, so what is stored must reach back to
 * that of every reader.  An eighth more covers a transaction that began a while ago, and days
 * and months whose length depends on the reader's time zone.
 */
static Tick
stored_horizon(const Interval *retention, Clock clock)
{
	const TimestampTz now = GetCurrentTransactionStartTimestamp();
	const Timestamp edge = DatumGetTimestamp(DirectFunctionCall2(
		timestamp_mi_interval, TimestampGetDatum(now), PointerGetDatum(retention)));

	return edge - (now - edge) / 8 - (clock == CLOCK_UNZONED ? MOST_BEHIND_UTC : 0);
}

Timing
timing_of(const Tracker *tracker)
{
	Timing timing = {.clock = clock_of_type(tracker->time.type), .horizon = TICK_MIN};

	if (tracker->resolution.given)
	{
		check_span(&tracker->resolution.length, "resolution", tracker);
		timing.bin_width = bin_width(&tracker->resolution.length);
	}
	if (tracker->retention.given)
	{
		check_span(&tracker->retention.length, "retention", tracker);
		check_outlasts_bin(&tracker->retention.length, timing.bin_width);
		timing.horizon = stored_horizon(&tracker->retention.length, timing.clock);
	}
	return timing;
}
