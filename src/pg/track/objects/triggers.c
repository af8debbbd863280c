#include "pg/host/dcsw.h"

#include "catalog/pg_inherits.h"
#include "commands/defrem.h"
#include "commands/trigger.h"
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

/* A measure that counts rows sees an updated one only if it newly passes a condition. */
static bool
observes_updates(const Tracker *tracker)
{
	bool observes = tracker_counts_keys(tracker) || tracker->condition.expression != NULL;

	for (int i = 0; i < tracker->measure_count; i++)
		observes |= tracker->measures[i].filter.expression != NULL;
	return observes && tracker->inputs != NIL;
}

/*
 * A hypertable has this trigger even if no update counts.  Reading the sketch in its clause
 * loads this library into whichever session makes a chunk: see chunks.h.
 */
static void
create_for_updates(const Tracker *tracker)
{
	const bool is_for_chunks = may_get_chunks(tracker->source);
	const char *const loader =
		psprintf(" AND 'pcsa'::%s IS NOT NULL", format_type_be_qualified(tracker->sketch_type));

	if (observes_updates(tracker) || is_for_chunks)
		create_on_source(tracker, "update", "UPDATE",
						 psprintf("%s IS NOT NULL%s AND record_image_ne(ROW(%s), ROW(%s))",
								  sql_regclass(tracker->definition),
								  is_for_chunks ? loader : "", inputs_in(tracker, "OLD"),
								  inputs_in(tracker, "NEW")));
}

/*
 * A WHEN clause is read and planned for every statement, so it holds columns and leaves the
 * expressions to the definition.
 *
 * Only the plain insert trigger can use dcsw_track_row(): for an UPDATE between partitions,
 * PostgreSQL may test a WHEN clause and then not fire the trigger.  Comparing OLD with NEW,
 * unlike UPDATE OF, also catches what a BEFORE trigger changed.
 */
void
triggers_create_on_source(const Tracker *tracker)
{
	const char *const definition = sql_regclass(tracker->definition);
	const bool watches_moves = tracker_row_counters(tracker) != 0 &&
							   get_rel_relkind(tracker->source) == RELKIND_PARTITIONED_TABLE;

	if (watches_moves || tracker->inputs == NIL)
		create_on_source(tracker, "insert", watches_moves ? "INSERT OR DELETE" : "INSERT",
						 psprintf("%s IS NOT NULL", definition));
	else
		create_on_source(tracker, "insert", "INSERT",
						 psprintf("%s(%s, %s)", sql_own_function(tracker, "dcsw_track_row"),
								  definition, inputs_in(tracker, "NEW")));
	create_for_updates(tracker);
}

bool
triggers_are_complete(const Tracker *tracker)
{
	const List *const feeders = feeders_on(tracker->source, tracker->sketch_type);
	int events = 0;
	ListCell *cell = NULL;

	foreach (cell, feeders)
		if (((const Feeder *) lfirst(cell))->definition == tracker->definition)
			events |= ((const Feeder *) lfirst(cell))->form.tgtype;
	return TRIGGER_FOR_INSERT(events) &&
		   (TRIGGER_FOR_UPDATE(events) || !observes_updates(tracker));
}

/* Only the sketch in its clause makes a trigger depend on that type. */
static bool
loads_library(const Feeder *feeder, Oid sketch_type)
{
	return sql_select(
			   psprintf("SELECT FROM pg_depend WHERE (classid, objid, refclassid, refobjid)"
						" = ('pg_trigger'::regclass, %u, 'pg_type'::regclass, %u)",
						feeder->form.oid, sketch_type)) > 0;
}

bool
triggers_adapt_to_chunks(const Tracker *tracker)
{
	const List *const feeders = feeders_on(tracker->source, tracker->sketch_type);
	const Feeder *on_update = NULL;
	bool is_fed = false;
	ListCell *cell = NULL;

	foreach (cell, feeders)
	{
		const Feeder *const feeder = lfirst(cell);

		if (feeder->definition == tracker->definition &&
			TRIGGER_FOR_UPDATE(feeder->form.tgtype))
			on_update = feeder;
		else if (feeder->definition == tracker->definition)
			is_fed |= feeder->form.tgenabled != TRIGGER_DISABLED;
	}
	if (!is_fed || !may_get_chunks(tracker->source) ||
		(on_update != NULL && loads_library(on_update, tracker->sketch_type)))
		return false;
	if (on_update != NULL)
		sql_run(psprintf("DROP TRIGGER %s ON %s",
						 quote_identifier(NameStr(on_update->form.tgname)),
						 sql_relation(tracker->source)));
	create_for_updates(tracker);
	return true;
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
