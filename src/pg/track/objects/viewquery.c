#include "pg/host/dcsw.h"

#include "access/relation.h"
#include "pg/track/model/pieces.h"
#include "pg/track/objects/sqltext.h"
#include "pg/track/objects/viewquery.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

static const char *
group_name(const Tracker *tracker, int group)
{
	return sql_column_at(tracker->pieces, PIECE_GROUPS + group);
}

static const char *
sketch_name(const Tracker *tracker, int measure)
{
	return sql_column_at(tracker->pieces, piece_sketch_position(tracker, measure));
}

/*
 * Naming each index's rows apart lets a condition on the group use the partial indexes.
 * Without statistics the planner expects few rows in a range, but nearly all to be NOT NULL.
 */
static const char *
all_pieces(const Tracker *tracker)
{
	const char *const table = sql_relation(tracker->pieces);
	const char *const digest = sql_column_at(tracker->pieces, PIECE_DIGEST);
	StringInfo columns = makeStringInfo();

	if (!groups_may_need_digest(tracker) || !groups_are_ordered(tracker))
		return table;
	for (int i = 0; i < tracker->group_count; i++)
		appendStringInfo(columns, "%s, ", group_name(tracker, i));
	for (int i = 0; i < tracker->measure_count; i++)
		appendStringInfo(columns, "%s%s", i > 0 ? ", " : "", sketch_name(tracker, i));
	return psprintf("(SELECT %s FROM %s WHERE %s IS NULL UNION ALL"
					" SELECT %s FROM %s WHERE %s BETWEEN %d AND %d) AS pieces",
					columns->data, table, digest, columns->data, table, digest, PG_INT32_MIN,
					PG_INT32_MAX);
}

static const char *
union_of_pieces(const Tracker *tracker, int measure)
{
	const char *const sketch = psprintf("%s(%s)", sql_own_function(tracker, "dcsw_union_agg"),
										sketch_name(tracker, measure));

	if (!tracker->retention.given)
		return sketch;
	return psprintf("%s(%s, %s)", sql_own_function(tracker, "dcsw_trim"), sketch,
					sql_interval(&tracker->retention));
}

static int
column_count(const Tracker *tracker)
{
	return tracker->group_count + tracker->measure_count;
}

static const char *
query_of_pieces(const Tracker *tracker)
{
	const char **const outputs = palloc0(column_count(tracker) * sizeof(char *));
	StringInfo query = makeStringInfo();

	for (int i = 0; i < tracker->group_count; i++)
		outputs[tracker->groups[i].position] = group_name(tracker, i);
	for (int i = 0; i < tracker->measure_count; i++)
		outputs[tracker->measures[i].position] = union_of_pieces(tracker, i);
	for (int i = 0; i < column_count(tracker); i++)
		appendStringInfo(query, "%s%s", i == 0 ? "SELECT " : ", ", outputs[i]);
	appendStringInfo(query, " FROM %s", all_pieces(tracker));
	for (int i = 0; i < tracker->group_count; i++)
		appendStringInfo(query, "%s%d", i == 0 ? " GROUP BY " : ", ",
						 tracker->groups[i].position + 1);
	return query->data;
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

	relation_close(view, NoLock);
	for (int i = 0; i < column_count(tracker); i++)
		appendStringInfo(names, "%s%s", i > 0 ? ", " : "", sql_column_at(tracker->view, i));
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
