/*
 * dcsw_track_row(definition, key, ts, group columns..., [weight]), the WHEN clause of the
 * trigger for inserts.
 *
 * PostgreSQL queues a row trigger's events in memory and reads each row again to fire it,
 * which costs several times what sketching the row does.  So this takes most rows as they
 * pass and returns false.  It returns true for those that it leaves to the trigger, which
 * always include a statement's first: only the trigger stores anything.
 */
#include "pg/host/dcsw.h"

#include "pg/track/model/definition.h"
#include "pg/track/write/feed.h"
#include "pg/track/write/pending.h"
#include "utils/lsyscache.h"

/* A shorter statement is not worth reading the definition for. */
#define ROWS_LEFT_TO_TRIGGER 32

/* What one statement knows of one table's condition.  It is kept in fn_extra. */
typedef struct Condition
{
	int rows;
	SubTransactionId subtransaction; /* of the last row left to the trigger */
	const Tracker *tracker;          /* NULL while rows are left to the trigger */
} Condition;

static bool
arguments_fit(FunctionCallInfo fcinfo, const Tracker *tracker)
{
	if (PG_NARGS() != 1 + observed_count(tracker))
		return false;
	for (int i = 0; i < observed_count(tracker); i++)
		if (getBaseType(get_fn_expr_argtype(fcinfo->flinfo, 1 + i)) !=
			observed_column(tracker, i)->type)
			return false;
	return true;
}

static pg_noinline const Tracker *
load_tracker(FunctionCallInfo fcinfo)
{
	MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
	const Tracker *const tracker =
		tracker_load(PG_GETARG_OID(0), sketch_type_beside(fcinfo->flinfo->fn_oid));

	MemoryContextSwitchTo(caller);
	if (!arguments_fit(fcinfo, tracker))
		trigger_misused("dcsw_track_row");
	return tracker;
}

/* Whether a call of the trigger is still owed for an earlier row of this very condition. */
static bool
has_vouched(const Condition *condition, const Pending *pending)
{
	return condition->tracker != NULL &&
		   condition->tracker->definition == pending->definition &&
		   condition->subtransaction == pending->subtransaction && pending->calls_owed > 0;
}

SQL_FUNCTION(dcsw_track_row);
Datum
dcsw_track_row(PG_FUNCTION_ARGS)
{
	FmgrInfo *const function = fcinfo->flinfo;

	if (PG_ARGISNULL(0))
		trigger_misused("dcsw_track_row");
	if (function->fn_extra == NULL)
		function->fn_extra = MemoryContextAllocZero(function->fn_mcxt, sizeof(Condition));

	Condition *const condition = function->fn_extra;
	Pending *const pending = pending_of(PG_GETARG_OID(0), DEBT_QUEUED_ROWS, function->fn_mcxt);

	if (has_vouched(condition, pending) &&
		pending_take(pending, condition->tracker, &fcinfo->args[1]))
		PG_RETURN_BOOL(false);

	/* Only the trigger can tell whether the rows of a restore count. */
	if (condition->tracker == NULL && !session_restores() &&
		++condition->rows >= ROWS_LEFT_TO_TRIGGER)
		condition->tracker = load_tracker(fcinfo);
	condition->subtransaction = pending->subtransaction;
	pending->calls_owed++;
	PG_RETURN_BOOL(true);
}
