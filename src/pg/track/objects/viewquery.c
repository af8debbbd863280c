#include "pg/host/dcsw.h"

#include "access/relation.h"
#include "catalog/namespace.h"
#include "nodes/nodeFuncs.h"
#include "pg/track/model/pieces.h"
#include "pg/track/objects/bucketsql.h"
#include "pg/track/objects/sqltext.h"
#include "pg/track/objects/viewquery.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"

static const char *
group_name(const Tracker *tracker, int group)
{
	return sql_column_at(tracker->pieces, PIECE_GROUPS + group);
}

/*
 * Gives its domain back to a group that is stored in the base type.  A cast of NULL could fail,
 * but an empty subquery is not checked.  IS NULL would also be true of a row of NULLs.
 */
static const char *
group_output(const Tracker *tracker, int group)
{
	const Term *const term = &tracker->groups[group].value;
	const char *const name = group_name(tracker, group);
	const Oid type = exprType(term->expression);

	if (tracker->query == NULL ||
		type == get_atttype(tracker->pieces, (AttrNumber) (PIECE_GROUPS + group + 1)))
		return name;
	return psprintf("(SELECT %s::%s WHERE num_nulls(%s) = 0)%s", name, format_type_be(type),
					name, sql_collate(term->collation));
}

static const char *
row_counter_name(const Tracker *tracker)
{
	return sql_column_at(tracker->pieces, tracker->row_counter->first_column);
}

/* Adds an item to a list that is empty or has others. */
static void
append_item(StringInfo list, const char *separator, const char *item)
{
	appendStringInfo(list, "%s%s", list->len > 0 ? separator : "", item);
}

/*
 * Naming each index's rows apart lets a condition on the group use the partial indexes.  The
 * test of the digest stands outside the UNION, because only then can the planner merge the two
 * in the index's order.  Without statistics it expects few rows in a range, but nearly all to
 * be NOT NULL.
 */
static const char *
all_pieces(const Tracker *tracker)
{
	const char *const table = sql_relation(tracker->pieces);
	const char *const digest = sql_column_at(tracker->pieces, PIECE_DIGEST);
	StringInfo columns = makeStringInfo();

	if (!groups_may_need_digest(tracker) || !groups_are_ordered(tracker))
		return psprintf("%s WHERE true", table);
	for (int i = 0; i < tracker->piece_column_count; i++)
		append_item(columns, ", ", sql_column_at(tracker->pieces, i));
	return psprintf("(SELECT %s, ctid, false AS has_digest FROM %s UNION ALL"
					" SELECT %s, ctid, true FROM %s) AS pieces"
					" WHERE CASE WHEN has_digest THEN %s BETWEEN %d AND %d ELSE %s IS NULL END",
					columns->data, table, columns->data, table, digest, PG_INT32_MIN,
					PG_INT32_MAX, digest);
}

const char *
select_pieces_sql(const Tracker *tracker)
{
	StringInfo groups = makeStringInfo();

	for (int i = 0; i < tracker->group_count; i++)
		appendStringInfo(groups, "%s, ", group_name(tracker, i));
	return psprintf("SELECT %scoalesce(%s, 0)::bigint, ctid FROM %s", groups->data,
					tracker->row_counter != NULL ? row_counter_name(tracker) : "1",
					all_pieces(tracker));
}

bool
view_can_keep_buckets(const Tracker *tracker)
{
	return has_own_function(tracker->sketch_type, "dcsw_track_trim");
}

static const char *
merged_measure(const Tracker *tracker, const Measure *measure)
{
	const char *const schema = sql_own_schema(tracker);
	const char *columns[MAX_MEASURE_COLUMNS];

	for (int i = 0; i < measure->column_count; i++)
		columns[i] = sql_column_at(tracker->pieces, measure->first_column + i);

	const char *const merged = measure->kind->read_sql(measure, columns, schema);

	if (!tracker->retention.given || !measure_has_times(measure))
		return merged;
	if (tracker->buckets == NULL)
		return psprintf("%s.dcsw_trim(%s, %s)", schema, merged,
						sql_interval(&tracker->retention));
	return psprintf("%s.dcsw_track_trim(%s, (SELECT %s))", schema, merged,
					sql_start_of_buckets(tracker, measure));
}

/*
 * A DELETE needs our library to be loaded before its plan runs: see viewdelete.h.  Merging
 * sketches sees to that.  Without any, a call that the planner evaluates and removes does.
 */
static const char *
piece_conditions(const Tracker *tracker)
{
	StringInfo conditions = makeStringInfo();
	bool has_sketch = false;

	for (int i = 0; i < tracker->group_count; i++)
		if (tracker->groups[i].bucket != NULL)
			append_item(conditions, " AND ",
						psprintf("%s >= (SELECT %s)", group_name(tracker, i),
								 sql_first_bucket(tracker, tracker->groups[i].bucket)));
	for (int i = 0; i < tracker->measure_count; i++)
		has_sketch |= tracker->measures[i].kind == &sketch_kind;
	if (!has_sketch)
		append_item(conditions, " AND ",
					psprintf("%s(NULL::%s, NULL::%s) IS NULL",
							 sql_own_function(tracker, "dcsw_union"),
							 format_type_be(tracker->sketch_type),
							 format_type_be(tracker->sketch_type)));
	return conditions->len > 0 ? psprintf(" AND %s", conditions->data) : "";
}

/*
 * One row for each group that the view lists.  `columns` picks its values by number, counting
 * from 0 through the groups and then the measures.
 */
static const char *
merged_pieces(const Tracker *tracker, const List *columns)
{
	StringInfo outputs = makeStringInfo();
	StringInfo grouping = makeStringInfo();
	ListCell *cell = NULL;

	foreach (cell, columns)
	{
		const int measure = lfirst_int(cell) - tracker->group_count;
		const char *const value = measure < 0
									  ? group_output(tracker, lfirst_int(cell))
									  : merged_measure(tracker, &tracker->measures[measure]);

		append_item(outputs, ", ",
					psprintf("%s AS value_%d", value, foreach_current_index(cell) + 1));
	}
	for (int i = 0; i < tracker->group_count; i++)
		appendStringInfo(grouping, "%s%s", i == 0 ? " GROUP BY " : ", ",
						 group_name(tracker, i));
	if (tracker->group_count > 0 && tracker->row_counter != NULL)
		appendStringInfo(grouping, " HAVING sum(%s) > 0", row_counter_name(tracker));
	return psprintf("SELECT %s FROM %s%s%s", outputs->data, all_pieces(tracker),
					piece_conditions(tracker), grouping->data);
}

/* All groups and measures, except the hidden count of rows, which comes last. */
static List *
all_columns(const Tracker *tracker)
{
	const int count =
		tracker->group_count + tracker->measure_count - (tracker->row_counter != NULL);
	List *columns = NIL;

	for (int i = 0; i < count; i++)
		columns = lappend_int(columns, i);
	return columns;
}

/* The columns that the outputs select, or NIL if they do any more than select them. */
static List *
columns_selected(const Query *outputs)
{
	List *columns = NIL;
	ListCell *cell = NULL;

	if (outputs->jointree->quals != NULL || outputs->distinctClause != NIL ||
		outputs->sortClause != NIL || outputs->limitCount != NULL ||
		outputs->limitOffset != NULL)
		return NIL;
	foreach (cell, outputs->targetList)
	{
		const TargetEntry *const entry = lfirst_node(TargetEntry, cell);

		if (!IsA(entry->expr, Var))
			return NIL;
		if (!entry->resjunk)
			columns = lappend_int(columns, ((const Var *) entry->expr)->varattno - 1);
	}
	return columns;
}

/*
 * A view that only selects groups and aggregates gets a query of one level, through which the
 * planner can see that the groups come in the index's order.  Any other runs its outputs on a
 * subquery.  They get names that ORDER BY cannot mistake for the subquery's columns.
 *
 * The unused WITH keeps the planner from merging this query into one that uses the view.  In a
 * DELETE through a security_barrier view on top, that would drop the barrier's WHERE.
 */
static const char *
query_of_pieces(const Tracker *tracker)
{
	const List *const selected =
		tracker->outputs == NULL ? all_columns(tracker) : columns_selected(tracker->outputs);

	if (selected != NIL)
		return merged_pieces(tracker, selected);

	const Query *const from = sql_analyze(
		psprintf("SELECT FROM (%s) AS merged", merged_pieces(tracker, all_columns(tracker))));
	Query *const query = copyObject(tracker->outputs);
	ListCell *cell = NULL;

	query->rtable = from->rtable;
	query->jointree->fromlist = from->jointree->fromlist;
	foreach (cell, query->targetList)
		lfirst_node(TargetEntry, cell)->resname =
			psprintf("column_%d", foreach_current_index(cell) + 1);
	return psprintf("WITH unused AS (SELECT) %s", pg_get_querydef(query, false));
}

static void
check_view_calls(const Tracker *tracker)
{
	sql_check_calls(
		psprintf("SELECT tableoid, oid FROM pg_rewrite WHERE ev_class = %u AND ev_type = '1'",
				 tracker->view));
}

void
view_create(Tracker *tracker, Oid schema, const char *name)
{
	StringInfo names = makeStringInfo();

	for (int i = 0; i < tracker->group_count; i++)
		appendStringInfo(names, "%s, ",
						 sql_column(tracker, tracker->groups[i].value.expression));
	sql_run(psprintf("CREATE VIEW %s (%ssketch) AS %s", sql_qualified(schema, name),
					 names->data, query_of_pieces(tracker)));
	sql_run(psprintf("COMMENT ON VIEW %s IS 'live sketches, kept by dcsw_track()'",
					 sql_qualified(schema, name)));
	tracker->view = get_relname_relid(name, schema);
	check_view_calls(tracker);
}

/* CREATE OR REPLACE drops the options that it does not repeat. */
static void
replace_query(const Tracker *tracker, const char *query)
{
	Relation view = relation_open(tracker->view, AccessExclusiveLock);
	const char *const options[] = {"", " WITH (security_barrier = true)",
								   " WITH (security_invoker = true)",
								   " WITH (security_barrier = true, security_invoker = true)"};
	const int chosen = RelationIsSecurityView(view) + 2 * RelationHasSecurityInvoker(view);
	StringInfo names = makeStringInfo();

	for (int i = 0; i < RelationGetNumberOfAttributes(view); i++)
		append_item(names, ", ", sql_column_at(tracker->view, i));
	relation_close(view, NoLock);
	sql_run(psprintf("CREATE OR REPLACE VIEW %s (%s)%s AS %s", sql_relation(tracker->view),
					 names->data, options[chosen], query));
}

void
view_read_pieces(const Tracker *tracker)
{
	replace_query(tracker, query_of_pieces(tracker));
	check_view_calls(tracker);
}

void
view_read_source(const Tracker *tracker)
{
	replace_query(tracker, sql_tracked_query(tracker));
}
