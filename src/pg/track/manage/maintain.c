/*
 * What an owner can do to a tracker: compact it, refresh it and remove it.
 */
#include "pg/host/dcsw.h"

#include "miscadmin.h"
#include "pg/track/gather/held.h"
#include "pg/track/manage/source.h"
#include "pg/track/model/lookup.h"
#include "pg/track/model/owner.h"
#include "pg/track/model/replicated.h"
#include "pg/track/objects/drop.h"
#include "pg/track/refresh/backfill.h"
#include "pg/track/refresh/condition.h"
#include "pg/track/refresh/refresh.h"
#include "pg/track/storage/fold.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

static Oid
relation_arg(FunctionCallInfo fcinfo, const char *command)
{
	PreventCommandIfReadOnly(command);
	if (PG_ARGISNULL(0))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("tracker must not be null"));
	held_store();
	return PG_GETARG_OID(0);
}

static const Tracker *
changeable_tracker_arg(FunctionCallInfo fcinfo, const char *command, LOCKMODE lock)
{
	const Tracker *const tracker = tracker_of_view(
		relation_arg(fcinfo, command), sketch_type_beside(fcinfo->flinfo->fn_oid), lock);

	tracker_check_running(tracker);
	check_not_a_copy(tracker, command);
	return tracker;
}

SQL_FUNCTION(dcsw_compact);
Datum
dcsw_compact(PG_FUNCTION_ARGS)
{
	Store *const store =
		store_open(changeable_tracker_arg(fcinfo, "dcsw_compact()", AccessShareLock));

	if (store_begin_folding(store, true))
		fold_all(store);
	store_close(store);
	PG_RETURN_VOID();
}

static const Tracker *
refreshable_tracker_arg(FunctionCallInfo fcinfo)
{
	const Tracker *const tracker =
		changeable_tracker_arg(fcinfo, "dcsw_refresh()", ShareUpdateExclusiveLock);

	lock_source(tracker, AccessShareLock);
	source_check(tracker);
	return tracker;
}

SQL_FUNCTION(dcsw_refresh);
Datum
dcsw_refresh(PG_FUNCTION_ARGS)
{
	refresh_groups(refreshable_tracker_arg(fcinfo), NULL);
	PG_RETURN_VOID();
}

/* It has a symbol of its own, so that an older library cannot take it for a full refresh. */
SQL_FUNCTION(dcsw_refresh_groups);
Datum
dcsw_refresh_groups(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(1))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("condition must not be null"),
				errhint("To rebuild every group, leave the argument out."));

	const Tracker *const tracker = refreshable_tracker_arg(fcinfo);

	refresh_groups(tracker, condition_parse(tracker, text_to_cstring(PG_GETARG_TEXT_PP(1))));
	PG_RETURN_VOID();
}

SQL_FUNCTION(dcsw_untrack);
Datum
dcsw_untrack(PG_FUNCTION_ARGS)
{
	const Oid relation = relation_arg(fcinfo, "dcsw_untrack()");
	const Oid sketch_type = sketch_type_beside(fcinfo->flinfo->fn_oid);

	lock_as_owner(relation, ShareUpdateExclusiveLock);
	if (pieces_are_orphaned(relation, sketch_type))
		drop_relation(relation);
	else
		drop_tracker(tracker_of_view(relation, sketch_type, ShareUpdateExclusiveLock));
	PG_RETURN_VOID();
}
