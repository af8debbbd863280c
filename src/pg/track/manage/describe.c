/*
 * dcsw_track_describe(view): a tracker's row of the view dcsw_trackers, and no row for any
 * other relation.
 */
#include "pg/host/dcsw.h"

#include "access/transam.h"
#include "executor/spi.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "pg/track/manage/state.h"
#include "pg/track/model/lookup.h"
#include "pg/track/objects/sqltext.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

enum
{
	OUT_TRACKER,
	OUT_SOURCE,
	OUT_STATE,
	OUT_RESOLUTION,
	OUT_RETENTION,
	OUT_BYTES,
	OUT_QUERY,
	OUT_COUNT
};

/* This takes no lock, so that listing the trackers waits for no other view. */
static bool
may_be_listed(Oid view, Oid sketch_type)
{
	bool is_missing = false;

	return view >= FirstNormalObjectId && get_rel_relkind(view) == RELKIND_VIEW &&
		   looks_like_tracked_view(view, sketch_type) &&
		   (pg_class_aclcheck_ext(view, GetUserId(), ACL_SELECT, &is_missing) == ACLCHECK_OK ||
			(!is_missing && pg_attribute_aclcheck_all(view, GetUserId(), ACL_SELECT,
													  ACLMASK_ANY) == ACLCHECK_OK));
}

static Datum
query_text(const Tracker *tracker)
{
	const int begun = sql_begin();
	const char *const query = sql_tracked_query(tracker);
	const Datum text =
		SPI_datumTransfer(CStringGetTextDatum(query + strspn(query, " ")), false, -1);

	sql_end(begun);
	return text;
}

static void
add_row(const ReturnSetInfo *result, const Tracker *tracker)
{
	const bool is_defined = OidIsValid(tracker->definition);
	const char *const state = tracker_problem(tracker).state;
	Datum values[OUT_COUNT] = {
		[OUT_TRACKER] = ObjectIdGetDatum(tracker->view),
		[OUT_SOURCE] = ObjectIdGetDatum(tracker->source),
		[OUT_STATE] = CStringGetTextDatum(state != NULL ? state : "live"),
		[OUT_RESOLUTION] = PointerGetDatum(&tracker->resolution.length),
		[OUT_RETENTION] = PointerGetDatum(&tracker->retention.length),
		[OUT_BYTES] =
			DirectFunctionCall1(pg_total_relation_size, ObjectIdGetDatum(tracker->pieces)),
		[OUT_QUERY] = is_defined ? query_text(tracker) : (Datum) 0};
	bool nulls[OUT_COUNT] = {[OUT_SOURCE] = !is_defined,
							 [OUT_RESOLUTION] = !tracker->resolution.given,
							 [OUT_RETENTION] = !tracker->retention.given,
							 [OUT_QUERY] = !is_defined};

	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

SQL_FUNCTION(dcsw_track_describe);
Datum
dcsw_track_describe(PG_FUNCTION_ARGS)
{
	const Oid view = PG_GETARG_OID(0);
	const Oid sketch_type = sketch_type_beside(fcinfo->flinfo->fn_oid);

	InitMaterializedSRF(fcinfo, 0);
	if (!may_be_listed(view, sketch_type))
		return (Datum) 0;
	LockRelationOid(view, AccessShareLock);

	const Tracker *const tracker = tracker_behind(view, sketch_type);

	if (tracker != NULL)
		add_row((const ReturnSetInfo *) fcinfo->resultinfo, tracker);
	return (Datum) 0;
}
