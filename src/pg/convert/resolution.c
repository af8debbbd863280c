#include "pg/host/dcsw.h"

#include "pg/convert/resolution.h"
#include "sketch/base/bins.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#define MAX_YEARS 1000

static _Noreturn void
out_of_range(const Interval *length, const char *name)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("%s \"%s\" is out of range", name,
				   DatumGetCString(DirectFunctionCall1(interval_out, PointerGetDatum(length)))),
			errdetail("It must be above zero and at most %d years, with no negative part.",
					  MAX_YEARS));
	pg_unreachable();
}

void
check_length_of_time(const Interval *length, const char *name)
{
	const double years = (double) length->month / MONTHS_PER_YEAR +
						 (length->day + (double) length->time / USECS_PER_DAY) / DAYS_PER_YEAR;

	if (length->month < 0 || length->day < 0 || length->time < 0 || years <= 0 ||
		years > MAX_YEARS)
		out_of_range(length, name);
}

int64
resolution_ticks(const Interval *resolution)
{
	check_length_of_time(resolution, "resolution");
	if (resolution->month != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("resolution cannot be in months or years"),
				errdetail("They have no fixed length."), errhint("Use weeks, days or less."));

	const int64 ticks = resolution->day * USECS_PER_DAY + resolution->time;

	/* Years in floating point miss the last few microseconds. */
	if (ticks > MAX_RESOLUTION)
		out_of_range(resolution, "resolution");
	return ticks;
}
