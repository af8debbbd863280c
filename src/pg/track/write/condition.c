/*
 * dcsw_track_row(definition, inputs...), the WHEN clause of the trigger for inserts.
 *
 * PostgreSQL queues a row trigger's events in memory and reads each row again to fire it,
 * which costs several times what sketching the row does.  So this takes most rows as they
 * pass and returns false.  It returns true for those that it leaves to the trigger, which
 * always include a statement's first: only the trigger stores anything.
 */
#include "pg/host/dcsw.h"

#include "pg/track/write/pending.h"

/* A shorter statement is not worth checking the arguments for. */
#define ROWS_LEFT_TO_TRIGGER 32

/* What one statement knows of one table's condition.  It is kept in fn_extra. */
typedef struct Condition
{
	int64 rows;
	SubTransactionId subtransaction; /* of the last row left to the trigger */
	const KnownTracker *known;       /* NULL while rows are left to the trigger */
} Condition;

static bool
arguments_fit(FunctionCallInfo fcinfo, TupleDesc inputs)
{
	if (PG_NARGS() != 1 + inputs->natts)
		return false;
	for (int i = 0; i < inputs->natts; i++)
		if (get_fn_expr_argtype(fcinfo->flinfo, 1 + i) != TupleDescAttr(inputs, i)->atttypid)
			return false;
	return true;
}

/* NULL if it takes the trigger to tell whether the rows count. */
static pg_noinline const KnownTracker *
load_tracker(FunctionCallInfo fcinfo)
{
	const KnownTracker *const known =
		known_tracker(PG_GETARG_OID(0), sketch_type_beside(fcinfo->flinfo->fn_oid));

	if (!arguments_fit(fcinfo, known->inputs))
		trigger_misused("dcsw_track_row");
	return origin_is_surely_new(known) ? known : NULL;
}

/* Whether a call of the trigger is still owed for an earlier row of this very condition. */
static bool
has_vouched(const Condition *condition, const Pending *pending)
{
	return condition->known != NULL &&
		   condition->known->tracker.definition == pending->definition &&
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
		pending_take(pending, condition->known, &fcinfo->args[1]))
		PG_RETURN_BOOL(false);

	if (++condition->rows == ROWS_LEFT_TO_TRIGGER)
		condition->known = load_tracker(fcinfo);
	condition->subtransaction = pending->subtransaction;
	pending->calls_owed++;
	PG_RETURN_BOOL(true);
}
