/*
 * dcsw_track_row(definition, ...), which ends the WHEN clause of a tracker's triggers.
 *
 * It counts the rows that PostgreSQL queues for the trigger, so that the trigger knows which is
 * its statement's last.  If its other arguments are the tableoids of the event's rows, that is
 * all.
 *
 * The trigger for inserts mostly passes the tracker's inputs instead.  Queueing a row and
 * reading it again costs several times what counting it does, so this takes most rows itself,
 * and returns false.  It always leaves a statement's first rows to the trigger, which checks
 * that the table may feed the tracker, and is alone in storing anything.
 */
#include "pg/host/dcsw.h"

#include "catalog/pg_class.h"
#include "pg/track/model/definition.h"
#include "pg/track/write/moves.h"
#include "pg/track/write/pending.h"
#include "utils/lsyscache.h"

/* A shorter statement is not worth checking the arguments for. */
#define ROWS_LEFT_TO_TRIGGER 32

/* What one statement knows of one trigger's clause.  It is kept in fn_extra. */
typedef struct Clause
{
	TriggerEvent event;
	bool only_counts;
	Oid last_table;
	int64 rows;
	SubTransactionId subtransaction; /* of the last row left to the trigger */
	const CachedTracker *cached;     /* NULL while all rows are left to the trigger */
} Clause;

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

static const CachedTracker *
tracker_arg(FunctionCallInfo fcinfo)
{
	return cached_tracker(PG_GETARG_OID(0), sketch_type_beside(fcinfo->flinfo->fn_oid));
}

/* NULL if it takes the trigger to tell whether the rows are new. */
static pg_noinline const CachedTracker *
tracker_to_take_rows(FunctionCallInfo fcinfo)
{
	const CachedTracker *const cached = tracker_arg(fcinfo);

	if (!arguments_fit(fcinfo, cached->inputs))
		trigger_misused("dcsw_track_row");
	return origin_is_surely_new(cached) && !moves_may_arrive(PG_GETARG_OID(0)) ? cached : NULL;
}

/*
 * When an UPDATE moves a row that a foreign key may refer to, PostgreSQL tests the clause for
 * the partitioned table itself, and then queues nothing.  That row is in no partition.
 */
static bool
will_be_queued(FunctionCallInfo fcinfo, Clause *clause)
{
	const Oid table = PG_GETARG_OID(1);

	if (!OidIsValid(table))
		return get_rel_relkind(tracker_arg(fcinfo)->tracker.source) !=
			   RELKIND_PARTITIONED_TABLE;
	if (table != clause->last_table && get_rel_relkind(table) == RELKIND_PARTITIONED_TABLE)
		return false;
	clause->last_table = table;
	return true;
}

/* Whether the trigger has yet to fire for an earlier row of this very clause. */
static bool
trigger_is_queued(const Clause *clause, const Pending *pending)
{
	return clause->cached != NULL &&
		   clause->cached->tracker.definition == pending->definition &&
		   clause->subtransaction == pending->subtransaction &&
		   pending->calls_left[TRIGGER_EVENT_INSERT] > 0;
}

/*
 * An update passes NEW and OLD, and a delete only OLD, which the executor calls its inner row.
 */
static pg_noinline Clause *
clause_create(const FmgrInfo *function)
{
	Clause *const clause = MemoryContextAllocZero(function->fn_mcxt, sizeof(Clause));

	clause->only_counts = clause_only_counts(function->fn_expr);
	clause->event = TRIGGER_EVENT_INSERT;
	if (!clause->only_counts)
		return clause;

	const List *const arguments = ((const FuncExpr *) function->fn_expr)->args;

	if (list_length(arguments) > 2)
		clause->event = TRIGGER_EVENT_UPDATE;
	else if (lsecond_node(Var, arguments)->varno == INNER_VAR)
		clause->event = TRIGGER_EVENT_DELETE;
	return clause;
}

SQL_FUNCTION(dcsw_track_row);
Datum
dcsw_track_row(PG_FUNCTION_ARGS)
{
	FmgrInfo *const function = fcinfo->flinfo;

	if (PG_ARGISNULL(0))
		trigger_misused("dcsw_track_row");
	if (function->fn_extra == NULL)
		function->fn_extra = clause_create(function);

	Clause *const clause = function->fn_extra;

	if (clause->only_counts && !will_be_queued(fcinfo, clause))
		PG_RETURN_BOOL(false);

	Pending *const pending = pending_of(PG_GETARG_OID(0), function->fn_mcxt);

	if (trigger_is_queued(clause, pending) &&
		pending_try_add(pending, clause->cached, &fcinfo->args[1]))
		PG_RETURN_BOOL(false);

	if (++clause->rows == ROWS_LEFT_TO_TRIGGER && !clause->only_counts)
		clause->cached = tracker_to_take_rows(fcinfo);
	clause->subtransaction = pending->subtransaction;
	pending->calls_left[clause->event]++;
	PG_RETURN_BOOL(true);
}
