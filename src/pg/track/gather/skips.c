#include "pg/host/dcsw.h"

#include "lib/stringinfo.h"
#include "pg/track/gather/skips.h"
#include "utils/lsyscache.h"

typedef struct SkipCount
{
	Oid view;
	const char *reason;
	int64 events;
} SkipCount;

void
skips_add(Skips *skips, Oid view, const char *reason, int64 events)
{
	ListCell *cell = NULL;

	foreach (cell, skips->counts)
	{
		SkipCount *const count = lfirst(cell);

		if (count->view == view && strcmp(count->reason, reason) == 0)
		{
			count->events += events;
			return;
		}
	}

	MemoryContext caller = MemoryContextSwitchTo(skips->memory);
	SkipCount *const count = palloc(sizeof(SkipCount));

	*count = (SkipCount){view, reason, events};
	skips->counts = lappend(skips->counts, count);
	MemoryContextSwitchTo(caller);
}

void
skips_add_all(Skips *skips, const Skips *more)
{
	ListCell *cell = NULL;

	foreach (cell, more->counts)
	{
		const SkipCount *const count = lfirst(cell);

		skips_add(skips, count->view, count->reason, count->events);
	}
}

void
skips_report(const Skips *skips)
{
	if (skips->counts == NIL)
		return;

	StringInfo reasons = makeStringInfo();
	long long total = 0;
	ListCell *cell = NULL;

	foreach (cell, skips->counts)
	{
		const SkipCount *const count = lfirst(cell);

		appendStringInfo(reasons, "%sTracker \"%s\" skipped %lld whose %s.",
						 total > 0 ? "\n" : "", get_rel_name(count->view),
						 (long long) count->events, count->reason);
		total += count->events;
	}
	ereport(
		WARNING, errcode(ERRCODE_WARNING),
		errmsg_plural("skipped %lld event that a sketch cannot take",
					  "skipped %lld events that a sketch cannot take", total, total),
		errdetail("%s", reasons->data),
		errhint("The rows are stored. A tracked view's WHERE or FILTER can leave such events "
				"out."));
}
