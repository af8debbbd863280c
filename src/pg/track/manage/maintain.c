/*
 * What an owner can do to a tracker: compact it, refresh it and remove it.
 */
#include "pg/host/dcsw.h"

#include "catalog/pg_subscription.h"
#include "miscadmin.h"
#include "pg/track/gather/backfill.h"
#include "pg/track/gather/held.h"
#include "pg/track/manage/source.h"
#include "pg/track/model/lookup.h"
#include "pg/track/model/owner.h"
#include "pg/track/objects/drop.h"
#include "pg/track/storage/fold.h"
#include "pg/track/storage/forget.h"
#include "storage/lmgr.h"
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

/* Changes from the publisher name the rows that they replace, so those must stay as they are.
 */
static const Tracker *
changeable_tracker_arg(FunctionCallInfo fcinfo, const char *command, LOCKMODE lock)
{
	const Tracker *const tracker = tracker_of_view(
		relation_arg(fcinfo, command), sketch_type_beside(fcinfo->flinfo->fn_oid), lock);

	tracker_check_running(tracker);
	if (OidIsValid(tracker->subscription))
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("tracker \"%s\" is a copy of another server's", get_rel_name(tracker->view)),
			errdetail("Subscription \"%s\" brings its pieces.",
					  get_subscription_name(tracker->subscription, false)),
			errhint("Call %s on the publisher.", command));
	return tracker;
}

SQL_FUNCTION(dcsw_compact);
Datum
dcsw_compact(PG_FUNCTION_ARGS)
{
	Store *const store =
		store_open(changeable_tracker_arg(fcinfo, "dcsw_compact()", AccessShareLock));

	if (store_may_fold(store, true))
		fold_all(store);
	store_close(store);
	PG_RETURN_VOID();
}

/* Readers go on seeing the old pieces until the commit, which TRUNCATE would not allow. */
SQL_FUNCTION(dcsw_refresh);
Datum
dcsw_refresh(PG_FUNCTION_ARGS)
{
	const Tracker *const tracker =
		changeable_tracker_arg(fcinfo, "dcsw_refresh()", ShareUpdateExclusiveLock);

	lock_out_writers(tracker);
	source_check(tracker);
	LockRelationOid(tracker->pieces, ExclusiveLock);
	forget_all(tracker);
	backfill(tracker->definition, tracker->sketch_type);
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
