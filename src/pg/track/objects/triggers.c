#include "pg/host/dcsw.h"

#include "catalog/pg_inherits.h"
#include "commands/defrem.h"
#include "commands/trigger.h"
#include "nodes/nodeFuncs.h"
#include "pg/track/model/definition.h"
#include "pg/track/model/lookup.h"
#include "pg/track/objects/chunks.h"
#include "pg/track/objects/sqltext.h"
#include "pg/track/objects/triggers.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

/* Partitions and chunks get a copy of the trigger, under the same name. */
static bool
name_is_taken(Oid relation, const char *name)
{
	const List *const family = find_all_inheritors(relation, NoLock, NULL);
	ListCell *cell = NULL;

	foreach (cell, family)
		if (OidIsValid(get_trigger_oid(lfirst_oid(cell), name, true)))
			return true;
	return false;
}

static const char *
free_name(const Tracker *tracker, Oid relation, const char *label)
{
	const char *const stem = psprintf("dcsw_%s", get_rel_name(tracker->view));
	const char *name = makeObjectName(stem, NULL, label);

	for (int pass = 1; name_is_taken(relation, name); pass++)
		name = makeObjectName(stem, NULL, psprintf("%s%d", label, pass));
	return name;
}

void
trigger_enable_always(Oid table, const char *name)
{
	if (is_hypertable(table))
		hypertable_enable_always(table, name);
	else
		sql_run(psprintf("ALTER TABLE %s ENABLE ALWAYS TRIGGER %s", sql_relation(table),
						 quote_identifier(name)));
}

static void
create_on_source(const Tracker *tracker, const char *label, const char *events,
				 const char *when)
{
	const char *const name = free_name(tracker, tracker->source, label);

	sql_run(psprintf(
		"CREATE TRIGGER %s AFTER %s ON %s FOR EACH ROW WHEN (%s) EXECUTE FUNCTION %s()",
		quote_identifier(name), events, sql_relation(tracker->source), when,
		sql_own_function(tracker, "dcsw_track_trigger")));
	sql_check_calls(psprintf("SELECT tableoid, oid FROM pg_trigger WHERE oid = %u",
							 get_trigger_oid(tracker->source, name, false)));
	trigger_enable_always(tracker->source, name);
}

/* The inputs in OLD or NEW, as a list. */
static const char *
inputs_in(const Tracker *tracker, const char *row)
{
	StringInfo list = makeStringInfo();
	ListCell *cell = NULL;

	foreach (cell, tracker->inputs)
		appendStringInfo(list, "%s%s.%s", list->len == 0 ? "" : ", ", row,
						 sql_column(tracker, lfirst(cell)));
	return list->data;
}

/* The end of a WHEN clause that only counts the trigger's rows: see when.c. */
static const char *
count_row(const Tracker *tracker, const char *tables)
{
	return psprintf("%s(%s, %s)", sql_own_function(tracker, "dcsw_track_row"),
					sql_regclass(tracker->definition), tables);
}

/*
 * Comparing OLD with NEW, unlike UPDATE OF, also catches what a BEFORE trigger changed.
 *
 * A hypertable has this trigger even if its view reads no column.  Reading the sketch in its
 * clause loads this library into whichever session makes a chunk: see chunks.h.
 */
static void
create_for_updates(const Tracker *tracker)
{
	const bool is_for_chunks = may_get_chunks(tracker->source);
	const char *const loader =
		psprintf(" AND 'pcsa'::%s IS NOT NULL", format_type_be_qualified(tracker->sketch_type));

	if (tracker->inputs != NIL || is_for_chunks)
		create_on_source(
			tracker, "update", "UPDATE",
			psprintf("%s IS NOT NULL%s AND record_image_ne(ROW(%s), ROW(%s)) AND %s",
					 sql_regclass(tracker->definition), is_for_chunks ? loader : "",
					 inputs_in(tracker, "OLD"), inputs_in(tracker, "NEW"),
					 count_row(tracker, "NEW.tableoid, OLD.tableoid")));
}

static bool
source_is_partitioned(const Tracker *tracker)
{
	return get_rel_relkind(tracker->source) == RELKIND_PARTITIONED_TABLE;
}

/* An UPDATE that moves a row between partitions fires only a delete and an insert. */
static bool
needs_deletes(const Tracker *tracker)
{
	if (source_is_partitioned(tracker))
		return tracker_counts_rows(tracker);
	return tracker->row_counter != NULL && get_rel_relispartition(tracker->source);
}

/*
 * A WHEN clause is read and planned for every statement, so it holds columns and leaves the
 * expressions to the definition.  It takes no inserts itself where they must be paired with
 * deletes, since that depends on their order in the queue.
 */
void
triggers_create_on_source(const Tracker *tracker)
{
	const bool pairs_rows =
		source_is_partitioned(tracker) && tracker_has_rule(tracker, UPDATE_ADDS_ONCE);

	create_on_source(tracker, "insert", "INSERT",
					 pairs_rows || tracker->inputs == NIL
						 ? count_row(tracker, "NEW.tableoid")
						 : psprintf("%s(%s, %s)", sql_own_function(tracker, "dcsw_track_row"),
									sql_regclass(tracker->definition),
									inputs_in(tracker, "NEW")));
	create_for_updates(tracker);
	if (needs_deletes(tracker))
		create_on_source(tracker, "delete", "DELETE", count_row(tracker, "OLD.tableoid"));
}

/* Before 0.3.0, a view of nothing but unfiltered frequencies had no trigger for updates. */
static bool
needs_updates(const Tracker *tracker)
{
	bool needs = tracker->condition.expression != NULL;

	for (int i = 0; i < tracker->measure_count; i++)
		needs |= tracker->measures[i].on_update != UPDATE_ADDS_ONCE ||
				 tracker->measures[i].filter.expression != NULL;
	return needs && tracker->inputs != NIL;
}

bool
triggers_are_complete(const Tracker *tracker)
{
	const List *const triggers = our_triggers_on(tracker->source, tracker->sketch_type);
	int events = 0;
	ListCell *cell = NULL;

	foreach (cell, triggers)
		if (((const TrackerTrigger *) lfirst(cell))->definition == tracker->definition)
			events |= ((const TrackerTrigger *) lfirst(cell))->form.tgtype;
	return TRIGGER_FOR_INSERT(events) &&
		   (TRIGGER_FOR_UPDATE(events) || !needs_updates(tracker)) &&
		   (TRIGGER_FOR_DELETE(events) || !needs_deletes(tracker));
}

/* Every change between releases, and for TimescaleDB, shows in the clause for updates. */
bool
triggers_are_outdated(const Tracker *tracker)
{
	const List *const triggers = tracker_triggers_on(tracker, tracker->source);
	const Node *clause = NULL;
	ListCell *cell = NULL;

	foreach (cell, triggers)
		if (TRIGGER_FOR_UPDATE(((const TrackerTrigger *) lfirst(cell))->form.tgtype))
			clause = ((const TrackerTrigger *) lfirst(cell))->clause;
	if (clause == NULL || !is_andclause(clause))
		return tracker->inputs != NIL || may_get_chunks(tracker->source);
	return !clause_only_counts(clause) ||
		   (may_get_chunks(tracker->source) &&
			!IsA(lsecond(((const BoolExpr *) clause)->args), NullTest));
}

void
triggers_create_on_view(const Tracker *tracker)
{
	sql_run(psprintf("CREATE TRIGGER %s INSTEAD OF INSERT OR DELETE ON %s FOR EACH ROW EXECUTE "
					 "FUNCTION %s()",
					 quote_identifier(free_name(tracker, tracker->view, "edit")),
					 sql_relation(tracker->view),
					 sql_own_function(tracker, "dcsw_track_trigger")));
}
