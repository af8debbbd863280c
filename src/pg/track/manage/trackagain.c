#include "pg/host/dcsw.h"

#include "commands/trigger.h"
#include "miscadmin.h"
#include "pg/track/manage/state.h"
#include "pg/track/manage/trackagain.h"
#include "pg/track/model/lookup.h"
#include "pg/track/model/owner.h"
#include "pg/track/model/timing.h"
#include "pg/track/objects/create.h"
#include "pg/track/objects/drop.h"
#include "pg/track/objects/sqltext.h"
#include "pg/track/objects/triggers.h"
#include "pg/track/objects/viewquery.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

static bool
contradicts(const Span *asked, const Span *actual)
{
	return asked->given &&
		   !(actual->given &&
			 DatumGetBool(DirectFunctionCall2(interval_eq, PointerGetDatum(&asked->length),
											  PointerGetDatum(&actual->length))));
}

static void
check_same_timing(const Tracker *tracker, const Tracker *asked)
{
	if (contradicts(&asked->resolution, &tracker->resolution) ||
		contradicts(&asked->retention, &tracker->retention))
		ereport(
			ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
			errmsg("\"%s\" is already tracked, with another resolution or retention",
				   get_rel_name(tracker->view)),
			errhint("If the table still has all the rows to count, call dcsw_untrack() and "
					"track the view again. Otherwise track a new view with backfill => false, "
					"copy the history into it with INSERT, and count the older rows with "
					"dcsw_refresh(view, condition)."));
}

/* New triggers would undo it if someone has paused the tracker, or chosen when they fire. */
static bool
may_renew_triggers(const Tracker *tracker)
{
	const List *const triggers = tracker_triggers(tracker);
	ListCell *cell = NULL;

	foreach (cell, triggers)
		if (((const TrackerTrigger *) lfirst(cell))->form.tgenabled != TRIGGER_FIRES_ALWAYS &&
			((const TrackerTrigger *) lfirst(cell))->form.tgrelid == tracker->source)
			return false;
	return has_privs_of_role(GetUserId(), owner_of(tracker->source));
}

/* These return whether they had anything to do. */

static bool
renew_triggers(const Tracker *tracker)
{
	const char *const name = get_rel_name(tracker->view);
	const bool has_lost_one = !triggers_are_complete(tracker);

	if (!has_lost_one && !(triggers_are_outdated(tracker) && may_renew_triggers(tracker)))
		return false;
	check_owner(tracker->source);
	drop_source_triggers(tracker);
	triggers_create_on_source(tracker);
	if (has_lost_one)
		ereport(WARNING, errcode(ERRCODE_WARNING),
				errmsg("tracker \"%s\" had lost a trigger, and has it back", name),
				errhint("To count the rows that it missed, refresh their groups with "
						"dcsw_refresh(view, condition)."));
	else
		ereport(NOTICE, errmsg("tracker \"%s\" now has up-to-date triggers", name));
	return true;
}

static bool
keep_whole_buckets(Tracker *tracker)
{
	if (tracker->buckets != NULL || !view_can_keep_buckets(tracker) ||
		!has_privs_of_role(GetUserId(), owner_of(tracker->definition)) ||
		!timing_use_buckets(tracker))
		return false;
	lock_both(tracker->source, ShareRowExclusiveLock, tracker->view, AccessExclusiveLock);
	replace_definition(tracker);
	view_read_pieces(tracker);
	ereport(NOTICE,
			errmsg("the retention of tracker \"%s\" now keeps whole buckets",
				   get_rel_name(tracker->view)),
			errdetail("What it has already trimmed from the oldest one does not come back."));
	return true;
}

static bool
add_view_trigger(const Tracker *tracker)
{
	if (our_triggers_on(tracker->view, tracker->sketch_type) != NIL)
		return false;
	triggers_create_on_view(tracker);
	ereport(NOTICE,
			errmsg("tracker \"%s\" now takes INSERT and DELETE", get_rel_name(tracker->view)));
	return true;
}

void
track_again(Tracker *tracker, const Tracker *asked)
{
	tracker_check_running(tracker);
	check_owner(tracker->pieces);
	check_same_timing(tracker, asked);

	const int begun = sql_begin();
	bool has_changed = renew_triggers(tracker);

	has_changed |= keep_whole_buckets(tracker);
	has_changed |= add_view_trigger(tracker);
	if (!has_changed)
		ereport(NOTICE, errcode(ERRCODE_DUPLICATE_OBJECT),
				errmsg("\"%s\" is already tracked, skipping", get_rel_name(tracker->view)));
	warn_of_problem(tracker, tracker_problem(tracker));
	sql_end(begun);
}
