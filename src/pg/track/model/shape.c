#include "pg/host/dcsw.h"

#include "catalog/pg_attribute.h"
#include "catalog/pg_class.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "pg/convert/clocks.h"
#include "pg/convert/value.h"
#include "pg/track/model/shape.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#define ON_TOP(what) "Track a view without it, and " what " in a second view on top of that."

static const Refusal accepted = {.construct = NULL};

void
refuse_view(Oid view, Refusal refusal)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot track view \"%s\", because it uses %s", get_rel_name(view),
				   refusal.construct),
			errhint("%s", refusal.hint));
	pg_unreachable();
}

const char *
expression_text(const Tracker *tracker, const Node *expression)
{
	return deparse_expression(
		term_of(expression).expression,
		deparse_context_for(get_rel_name(tracker->source), tracker->source), false, false);
}

static Refusal
check_clauses(const Query *query)
{
	const struct
	{
		bool is_used;
		Refusal refusal;
	} clauses[] = {
		{query->setOperations != NULL,
		 {"UNION, INTERSECT or EXCEPT",
		  "Track a view of each table, and combine them in a second view on top."}},
		{query->cteList != NIL,
		 {"WITH", "Select from the table itself, and write the expressions out."}},
		{query->hasSubLinks,
		 {"a subquery", "Group by the column that the subquery needs, and apply it in a second "
						"view on top."}},
		{query->hasWindowFuncs, {"a window function", ON_TOP("apply the window")}},
		{query->hasTargetSRFs,
		 {"a set-returning function",
		  "Store a row for each element in a table of its own, and track a view of that."}},
		{query->groupingSets != NIL,
		 {"GROUPING SETS, ROLLUP or CUBE", "Group by all the columns, and roll up with "
										   "dcsw_union_agg in a second view on top."}},
		{query->havingQual != NULL, {"HAVING", ON_TOP("test the groups")}},
		{query->distinctClause != NIL, {"DISTINCT", ON_TOP("apply DISTINCT")}},
		{query->sortClause != NIL, {"ORDER BY", ON_TOP("sort")}},
		{query->limitCount != NULL || query->limitOffset != NULL,
		 {"LIMIT or OFFSET", ON_TOP("limit the rows")}},
	};

	for (size_t i = 0; i < lengthof(clauses); i++)
		if (clauses[i].is_used)
			return clauses[i].refusal;
	return accepted;
}

static Refusal
read_source(const Query *query, Tracker *tracker)
{
	const List *const from = query->jointree->fromlist;
	const char *const name_table = "Select from one ordinary or partitioned table.";

	if (from == NIL)
		return (Refusal){"no table", name_table};
	if (list_length(from) > 1 || !IsA(linitial(from), RangeTblRef))
		return (Refusal){"a join",
						 "Track a view of the events alone, grouped by the join's key, "
						 "and join in a second view on top of that."};

	const RangeTblEntry *const table =
		rt_fetch(linitial_node(RangeTblRef, from)->rtindex, query->rtable);

	if (table->rtekind != RTE_RELATION)
		return (Refusal){table->rtekind == RTE_SUBQUERY ? "a subquery in FROM"
														: "a function in FROM",
						 name_table};
	if (table->relkind == RELKIND_FOREIGN_TABLE)
		return (Refusal){
			psprintf("the foreign table \"%s\"", get_rel_name(table->relid)),
			"Track a view on the table's own server, and merge the sketches here."};
	if (table->relkind != RELKIND_RELATION && table->relkind != RELKIND_PARTITIONED_TABLE)
		return (Refusal){psprintf("\"%s\", which is not a table", get_rel_name(table->relid)),
						 name_table};
	if (table->tablesample != NULL)
		return (Refusal){"TABLESAMPLE", "Sample by a hash of the key in the WHERE clause."};
	tracker->source = table->relid;
	tracker->without_children = !table->inh;
	return accepted;
}

static bool
find_aggregate(Node *node, void *found)
{
	if (node == NULL || !IsA(node, Aggref))
		return expression_tree_walker(node, find_aggregate, found);
	*(const Aggref **) found = (const Aggref *) node;
	return true;
}

static Refusal
refuse_aggregate(const Aggref *call, const Tracker *tracker)
{
	const char *const name = get_func_name(call->aggfnoid);
	const char *const text = expression_text(tracker, (const Node *) call);

	if (call->aggdistinct != NIL || strcmp(name, "dcsw_distinct") == 0)
		return (Refusal){text, "Track dcsw_agg(key, ts), and read it with dcsw_count."};
	if (strcmp(name, "count") == 0)
		return (Refusal){text, "Track dcsw_agg(1, ts, 'frequency k=0'), and read it with "
							   "dcsw_rows."};
	if (strcmp(name, "sum") == 0 || strcmp(name, "avg") == 0)
		return (Refusal){text, "Track dcsw_agg(1, ts, 'frequency k=0', amount), with a whole "
							   "amount, and read the sum with dcsw_rows."};
	return (Refusal){text,
					 "Only dcsw_agg can be tracked. Leave this aggregate to another view."};
}

static const Node *
argument(const Aggref *call, int position)
{
	return position < list_length(call->args)
			   ? (const Node *) list_nth_node(TargetEntry, call->args, position)->expr
			   : NULL;
}

static Refusal
read_measure(const Aggref *call, int position, Tracker *tracker)
{
	const Const *const settings = (const Const *) argument(call, 2);

	if (call->aggdistinct != NIL || call->aggorder != NIL)
		return (Refusal){call->aggdistinct != NIL ? "DISTINCT in dcsw_agg"
												  : "ORDER BY in dcsw_agg",
						 "Leave it out: dcsw_agg takes repeated keys, in any order."};
	if (settings != NULL && !IsA(settings, Const))
		return (Refusal){"settings that are not a literal",
						 "Write them out, as in dcsw_agg(key, ts, 'pcsa epsilon=0.01')."};
	if (tracker->measure_count == MAX_MEASURES)
		return (Refusal){psprintf("more than %d aggregates", MAX_MEASURES),
						 "Share them out among several views."};

	Measure *const measure = &tracker->measures[tracker->measure_count++];

	*measure = (Measure){.settings = settings == NULL || settings->constisnull
										 ? settings_default()
										 : value_settings(settings->constvalue),
						 .key = term_of(argument(call, 0)),
						 .time = term_of(argument(call, 1)),
						 .weight = term_of(argument(call, 3)),
						 .filter = term_of((const Node *) call->aggfilter),
						 .position = position};
	measure->clock = clock_of_type(measure->time.type);
	if (measure->clock == CLOCK_UNSET)
		return (Refusal){psprintf("a time of type %s", format_type_be(measure->time.type)),
						 "Give dcsw_agg a timestamptz, timestamp, date or bigint. To read one "
						 "from text, write an IMMUTABLE function of your own."};
	return accepted;
}

static Refusal
read_output(const Node *output, int position, const List *grouped, Tracker *tracker)
{
	const Aggref *call = NULL;

	if (find_aggregate(unconstify(Node *, output), &call))
	{
		if (!is_own_function(call->aggfnoid, "dcsw_agg", tracker->sketch_type))
			return refuse_aggregate(call, tracker);
		if (!IsA(output, Aggref))
			return (Refusal){
				expression_text(tracker, output),
				"Track the bare dcsw_agg, and compute this from it in a second view "
				"on top."};
		return read_measure(call, position, tracker);
	}
	if (!list_member(grouped, output))
		return (Refusal){
			psprintf("%s, which is not in GROUP BY", expression_text(tracker, output)),
			"Add it to GROUP BY, or compute it in a second view on top."};
	if (tracker->group_count == MAX_GROUP_COLUMNS)
		return (Refusal){psprintf("more than %d group columns", MAX_GROUP_COLUMNS),
						 "Combine some of them in an array."};
	tracker->groups[tracker->group_count++] = (Grouping){term_of(output), position};
	return accepted;
}

static Refusal
read_outputs(const Query *query, Tracker *tracker)
{
	List *const outputs = (List *) expand_group_references(query, query->targetList);
	const List *const grouped = get_sortgrouplist_exprs(query->groupClause, outputs);
	ListCell *cell = NULL;

	if (!query->hasAggs)
		return (Refusal){"no dcsw_agg",
						 "Select dcsw_agg(key, ts) for each count that you want."};
	tracker->measures = palloc(Min(list_length(outputs), MAX_MEASURES) * sizeof(Measure));
	foreach (cell, outputs)
	{
		const TargetEntry *const entry = lfirst_node(TargetEntry, cell);
		const Node *const output = (const Node *) entry->expr;

		if (entry->resjunk)
			return (Refusal){psprintf("GROUP BY %s, which it does not select",
									  expression_text(tracker, output)),
							 "Select it too, and leave it out in a second view on top."};

		const Refusal refusal = read_output(output, entry->resno - 1, grouped, tracker);

		if (refusal.construct != NULL)
			return refusal;
	}
	return accepted;
}

bool
column_is_stored(Oid table, AttrNumber number)
{
	return number > 0 && (get_attgenerated(table, number) == '\0' ||
						  get_attgenerated(table, number) == ATTRIBUTE_GENERATED_STORED);
}

/* They are in order of appearance, which a restore keeps; the columns' numbers may change. */
static Refusal
read_inputs(Tracker *tracker)
{
	const List *const terms = tracker_terms(tracker);
	ListCell *cell = NULL;

	foreach (cell, terms)
		tracker->inputs = list_concat_unique(
			tracker->inputs, pull_var_clause(((const Term *) lfirst(cell))->expression, 0));
	foreach (cell, tracker->inputs)
	{
		const AttrNumber number = lfirst_node(Var, cell)->varattno;

		if (number == InvalidAttrNumber)
			return (Refusal){"the table's whole row", "Name the columns, as in ROW(a, b)."};
		if (!column_is_stored(tracker->source, number))
			return (Refusal){psprintf("the system or virtual column \"%s\"",
									  get_attname(tracker->source, number, false)),
							 "Use stored columns, or expressions of them."};
	}
	if (list_length(tracker->inputs) > MAX_INPUTS)
		return (Refusal){psprintf("more than %d columns of its table", MAX_INPUTS),
						 "Share the aggregates out among several views."};
	return accepted;
}

Refusal
shape_read(const Query *query, Tracker *tracker)
{
	Refusal refusal = check_clauses(query);

	if (refusal.construct == NULL)
		refusal = read_source(query, tracker);
	if (refusal.construct == NULL)
		refusal = read_outputs(query, tracker);
	if (refusal.construct != NULL)
		return refusal;
	tracker->query = copyObject(unconstify(Query *, query));
	tracker->condition = term_of(query->jointree->quals);
	return read_inputs(tracker);
}
