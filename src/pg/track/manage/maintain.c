/*
 * What an owner can do to a tracker: compact it, refresh it and remove it.
 */
#include "pg/host/dcsw.h"

#include "miscadmin.h"
#include "pg/track/manage/objects.h"
#include "pg/track/model/definition.h"
#include "pg/track/model/timing.h"
#include "pg/track/storage/fold.h"
#include "pg/track/write/backfill.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"

static const Tracker *
tracker_arg(FunctionCallInfo fcinfo, const char *command, LOCKMODE lock)
{
	PreventCommandIfReadOnly(command);
	if (PG_ARGISNULL(0))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("tracker must not be null"));
	return tracker_of_view(PG_GETARG_OID(0), sketch_type_beside(fcinfo->flinfo->fn_oid), lock);
}

static void
check_running(const Tracker *tracker)
{
	if (!OidIsValid(tracker->definition))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("tracker \"%s\" is stopped", get_rel_name(tracker->view)),
				errdetail("Its definition has been dropped."),
				errhint("Its sketches can still be read. dcsw_untrack() removes them."));
}

SQL_FUNCTION(dcsw_compact);
Datum
dcsw_compact(PG_FUNCTION_ARGS)
{
	const Tracker *const tracker = tracker_arg(fcinfo, "dcsw_compact()", AccessShareLock);

	check_running(tracker);

	Store *const store = store_open(tracker);

	fold_all(store, timing_of(tracker).horizon);
	store_close(store);
	PG_RETURN_VOID();
}

/* Readers go on seeing the old pieces until the commit, which TRUNCATE would not allow. */
SQL_FUNCTION(dcsw_refresh);
Datum
dcsw_refresh(PG_FUNCTION_ARGS)
{
	const Tracker *const tracker =
		tracker_arg(fcinfo, "dcsw_refresh()", ShareUpdateExclusiveLock);

	check_running(tracker);

	const List *const tables = lock_out_writers(tracker->source);

	LockRelationOid(tracker->pieces, ExclusiveLock);

	Store *const store = store_open(tracker);

	store_clear(store);
	store_close(store);
	backfill(tracker, tables);
	PG_RETURN_VOID();
}

SQL_FUNCTION(dcsw_untrack);
Datum
dcsw_untrack(PG_FUNCTION_ARGS)
{
	objects_drop(tracker_arg(fcinfo, "dcsw_untrack()", ShareUpdateExclusiveLock));
	PG_RETURN_VOID();
}
