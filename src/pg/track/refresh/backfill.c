#include "pg/host/dcsw.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_inherits.h"
#include "commands/tablecmds.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "pg/track/gather/batch.h"
#include "pg/track/model/bucket.h"
#include "pg/track/model/owner.h"
#include "pg/track/objects/sqltext.h"
#include "pg/track/refresh/backfill.h"
#include "pg/track/refresh/condition.h"
#include "pg/track/refresh/query.h"
#include "pg/track/refresh/timerange.h"
#include "pg/track/storage/piecesort.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

typedef struct Backfill
{
	const Tracker *tracker;
	const GroupListener *listener; /* may be NULL */
	PieceSort *pieces;
	Batch *batch;
	EvaluatedRow *row;
	Skips skips;

	/* For telling the user what the retention leaves out. */
	FirstBuckets first_listed;
	Timestamp oldest_zoned;
	Timestamp oldest_unzoned;
	int64 expired_rows;
} Backfill;

/* A statement of our own that is still running has rows that its triggers have yet to see. */
static void
check_readable(Oid relation)
{
	Relation table = table_open(relation, NoLock);

	if (table->rd_rel->relkind == RELKIND_FOREIGN_TABLE)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot track foreign table \"%s\"", RelationGetRelationName(table)),
				errhint("Track the table on its own server, and merge the sketches here."));
	CheckTableNotInUse(table, "back-fill from");
	table_close(table, NoLock);
}

void
lock_source(const Tracker *tracker, LOCKMODE lock)
{
	ListCell *cell = NULL;

	lock_as_owner(tracker->source, lock);

	const List *const family = tracker->without_children
								   ? list_make1_oid(tracker->source)
								   : find_all_inheritors(tracker->source, lock, NULL);

	foreach (cell, family)
		check_readable(lfirst_oid(cell));
}

/* A term that is evaluated only for the rows that pass a filter, where there is one. */
static Expr *
guarded(const Term *term, const Term *filter)
{
	if (filter == NULL || filter->expression == NULL || IsA(term->expression, Var) ||
		IsA(term->expression, Const))
		return (Expr *) term->expression;

	CaseExpr *const choice = makeNode(CaseExpr);
	CaseWhen *const when = makeNode(CaseWhen);

	when->expr = (Expr *) filter->expression;
	when->result = (Expr *) term->expression;
	choice->casetype = exprType(term->expression);
	choice->casecollid = term->collation;
	choice->args = list_make1(when);
	choice->defresult = (Expr *) makeNullConst(choice->casetype, -1, term->collation);
	return (Expr *) choice;
}

static void
select_term(Query *query, const Term *term, const Term *filter)
{
	const AttrNumber number = (AttrNumber) (list_length(query->targetList) + 1);

	if (term->expression != NULL)
		query->targetList = lappend(
			query->targetList, makeTargetEntry(guarded(term, filter), number, "term", false));
}

/*
 * The planner may test the condition before the view's WHERE, and a group's expression may fail
 * on the rows that this leaves out.  A guard would hide it from an index, but then it cannot
 * fail.
 */
static Expr *
group_for_condition(const Tracker *tracker, const Term *group)
{
	Relation table = table_open(tracker->source, NoLock);
	const List *const indexes = RelationGetIndexList(table);
	const Node *const planned = (Node *) expression_planner((Expr *) group->expression);
	bool is_indexed = false;
	ListCell *cell = NULL;

	foreach (cell, indexes)
	{
		Relation index = index_open(lfirst_oid(cell), AccessShareLock);

		is_indexed |= list_member(RelationGetIndexExpressions(index), planned);
		index_close(index, NoLock);
	}
	table_close(table, NoLock);
	return guarded(group, is_indexed ? NULL : &tracker->condition);
}

/* A query, unlike a scan, can use indexes and parallel workers, and reads compressed chunks. */
static Query *
query_of_terms(const Tracker *tracker, const Node *condition)
{
	Query *const query =
		query_from_sql(psprintf("SELECT FROM %s%s", tracker->without_children ? "ONLY " : "",
								sql_relation(tracker->source)));
	List *groups = NIL;

	for (int i = 0; i < tracker->group_count; i++)
	{
		select_term(query, &tracker->groups[i].value, NULL);
		groups = lappend(groups, group_for_condition(tracker, &tracker->groups[i].value));
	}
	for (int i = 0; i < tracker->measure_count; i++)
	{
		const Measure *const measure = &tracker->measures[i];

		select_term(query, &measure->filter, NULL);
		select_term(query, &measure->argument, &measure->filter);
		select_term(query, &measure->time, &measure->filter);
		select_term(query, &measure->weight, &measure->filter);
	}
	query_restrict(query, tracker->condition.expression);
	query_restrict(query, time_limits_of(tracker, condition));
	query_restrict(query, condition_applied(condition, groups));
	return query;
}

/* Takes the next column of a row, if the term is one that was selected. */
static inline void
read_term(const Term *term, const TupleTableSlot *slot, int *column, NullableDatum *value)
{
	if (term->expression == NULL)
		return;
	*value = (NullableDatum){slot->tts_values[*column], slot->tts_isnull[*column]};
	++*column;
}

static void
read_row(const Tracker *tracker, const TupleTableSlot *slot, EvaluatedRow *row)
{
	int column = tracker->group_count;

	for (int i = 0; i < tracker->group_count; i++)
		row->group[i] =
			group_value(&tracker->groups[i].value, slot->tts_values[i], slot->tts_isnull[i]);
	for (int i = 0; i < tracker->measure_count; i++)
	{
		const Measure *const measure = &tracker->measures[i];
		NullableDatum passes = {.value = BoolGetDatum(true)};

		read_term(&measure->filter, slot, &column, &passes);
		read_term(&measure->argument, slot, &column, &row->inputs[i].argument);
		read_term(&measure->time, slot, &column, &row->inputs[i].time);
		read_term(&measure->weight, slot, &column, &row->inputs[i].weight);
		row->inputs[i].passes = !passes.isnull && DatumGetBool(passes.value);
	}
}

static bool
is_before_retention(const Backfill *fill, const EvaluatedRow *row)
{
	const Tracker *const tracker = fill->tracker;

	if (tracker->buckets != NULL)
		return group_precedes(tracker, row->group, &fill->first_listed);
	for (int i = 0; i < tracker->measure_count; i++)
	{
		const Measure *const measure = &tracker->measures[i];

		if (row->inputs[i].passes && !row->inputs[i].time.isnull &&
			time_from_datum(row->inputs[i].time.value, measure->time.type) <
				(measure->clock == CLOCK_ZONED ? fill->oldest_zoned : fill->oldest_unzoned))
			return true;
	}
	return false;
}

static void
move_batch_to_sort(const Backfill *fill)
{
	for (int i = 0; i < batch_group_count(fill->batch); i++)
	{
		const GroupValue *const group = batch_group(fill->batch, i);

		CHECK_FOR_INTERRUPTS();
		if (fill->listener != NULL)
			fill->listener->call(group, fill->listener->argument);
		piece_sort_add(fill->pieces, group, batch_state(fill->batch, i));
	}
	batch_clear(fill->batch);
}

static void
take_row(TupleTableSlot *slot, void *argument)
{
	Backfill *const fill = argument;
	const EvaluatedRow *const row = fill->row;

	read_row(fill->tracker, slot, fill->row);
	if (fill->tracker->retention.given && is_before_retention(fill, row))
	{
		fill->expired_rows++;
		if (group_has_expired(fill->tracker, row->group))
			return;
	}
	batch_add(fill->batch, row, NULL, &fill->skips);
	if (batch_is_full(fill->batch))
		move_batch_to_sort(fill);
}

static void
read_source(Backfill *fill, const Node *condition, Snapshot snapshot)
{
	PushActiveSnapshot(snapshot);

	const Query *const query = query_of_terms(fill->tracker, condition);

	PopActiveSnapshot();
	query_run(query, snapshot, true, take_row, fill);
	move_batch_to_sort(fill);
	piece_sort_finish(fill->pieces);
}

static void
report_expired_rows(const Backfill *fill)
{
	const long long rows = fill->expired_rows;

	if (rows > 0)
		ereport(
			NOTICE,
			errmsg_plural("the retention of tracker \"%s\" leaves out %lld row of the table",
						  "the retention of tracker \"%s\" leaves out %lld rows of the table",
						  rows, get_rel_name(fill->tracker->view), rows),
			errhint("To count older rows, track the view with a longer retention. A row "
					"without a time is counted only without any."));
}

void
backfill(const Tracker *tracker, const Node *condition, Snapshot snapshot,
		 const GroupListener *listener)
{
	MemoryContext memory =
		AllocSetContextCreate(CurrentMemoryContext, "dcsw back-fill", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(memory);
	Store *const store = store_open(tracker);
	Backfill fill = {.tracker = tracker,
					 .listener = listener,
					 .pieces = piece_sort_begin(store),
					 .batch = batch_create(tracker),
					 .row = evaluated_row_create(tracker),
					 .skips.memory = memory};

	if (tracker->buckets != NULL)
		fill.first_listed = first_listed_buckets(tracker);
	else if (tracker->retention.given)
	{
		fill.oldest_zoned = oldest_listed_time(tracker, CLOCK_ZONED);
		fill.oldest_unzoned = oldest_listed_time(tracker, CLOCK_UNZONED);
	}

	/* A transaction cannot get its ID once a parallel query has begun. */
	GetCurrentTransactionId();
	read_source(&fill, condition, snapshot);
	store_close(store);
	skips_report(&fill.skips);
	report_expired_rows(&fill);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
}

/* The transaction's own snapshot may be older than the lock, and would miss rows. */
void
backfill_all(const Tracker *tracker)
{
	const SavedRole before = switch_to_role(owner_of(tracker->source));
	Snapshot snapshot = RegisterSnapshot(GetLatestSnapshot());

	restrict_search_path();
	backfill(tracker, NULL, snapshot, NULL);
	UnregisterSnapshot(snapshot);
	restore_role(before);
}
