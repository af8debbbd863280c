#include "pg/host/dcsw.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "pg/track/model/outputs.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

typedef struct OutputReader
{
	Tracker *tracker;
	List *groups; /* the query's own expression for each group, */
	List *calls;  /* and its Aggref for each measure */
	int depth;    /* of the subquery that is being read, if any */
	Refusal refusal;
} OutputReader;

const char *
expression_text(const Tracker *tracker, const Node *expression)
{
	return deparse_expression(
		term_of(expression).expression,
		deparse_context_for(get_rel_name(tracker->source), tracker->source), false, false);
}

static void
refuse(OutputReader *reader, const char *construct, const char *hint)
{
	if (reader->refusal.construct == NULL)
		reader->refusal = (Refusal){construct, hint};
}

static const char *
unsupported_aggregate_hint(const Aggref *call, const char *name)
{
	if (call->aggdistinct != NIL)
		return "Track count(*) with its argument as one more group. In a second view on top, "
			   "apply the aggregate to that group.";
	if (strncmp(name, "var", 3) == 0 || strncmp(name, "stddev", 6) == 0)
		return "Track n = count(x), s = sum(x) and q = sum(x * x), with x cast to numeric. The "
			   "sample's variance is (q - s * s / n) / nullif(n - 1, 0), the population's is "
			   "(q - s * s / n) / n, and stddev is the square root.";
	if (strcmp(name, "dcsw_union_agg") == 0)
		return "Track dcsw_agg of the events, or INSERT the sketches into a tracked view.";
	return "Track count(*) AS n, with the same FILTER, and the aggregate's arguments as "
		   "further groups. In a second view on top, apply the aggregate to that view, CROSS "
		   "JOIN generate_series(1, n).";
}

/* Returns the number of the new measure, from 0. */
static int
add_measure(OutputReader *reader, const Aggref *call, int position)
{
	Tracker *const tracker = reader->tracker;
	Refusal refusal = {.construct = NULL};

	if (tracker->measure_count == MAX_AGGREGATES)
	{
		refuse(reader, psprintf("more than %d aggregates", MAX_AGGREGATES),
			   "Share them out among several views.");
		return 0;
	}

	Measure *const measure = &tracker->measures[tracker->measure_count];
	const bool is_dcsw =
		is_own_function(call->aggfnoid, get_func_name(call->aggfnoid), tracker->sketch_type);

	if (!measure_recognize(call, is_dcsw, tracker->sketch_type, measure, &refusal))
		refusal = (Refusal){expression_text(tracker, (const Node *) call),
							unsupported_aggregate_hint(call, measure->name)};
	refuse(reader, refusal.construct, refusal.hint);
	measure->position = position;
	reader->calls = lappend(reader->calls, unconstify(Aggref *, call));
	return tracker->measure_count++;
}

static void
add_group(OutputReader *reader, Node *expression, int position)
{
	Tracker *const tracker = reader->tracker;

	if (tracker->group_count == MAX_GROUP_COLUMNS)
	{
		refuse(reader, psprintf("more than %d group columns", MAX_GROUP_COLUMNS),
			   "Combine some of them in an array.");
		return;
	}
	if (get_typtype(exprType(expression)) == TYPTYPE_PSEUDO)
		refuse(reader,
			   psprintf("GROUP BY %s, which no column can hold",
						expression_text(tracker, expression)),
			   "Group by its fields instead.");
	tracker->groups[tracker->group_count++] =
		(Grouping){.value = term_of(expression), .position = position};
	reader->groups = lappend(reader->groups, expression);
}

static int
index_in(const List *nodes, const Node *node)
{
	ListCell *cell = NULL;

	foreach (cell, nodes)
		if (equal(lfirst(cell), node))
			return foreach_current_index(cell);
	return -1;
}

/* The Var for the group or measure with this index, where the measures follow the groups. */
static Node *
make_output_var(const OutputReader *reader, int index, const Node *replaced)
{
	return (Node *) makeVar(1, (AttrNumber) (index + 1), exprType(replaced),
							exprTypmod(replaced), exprCollation(replaced), reader->depth);
}

static bool
find_collate(Node *node, void *context)
{
	return node != NULL &&
		   (IsA(node, CollateExpr) || expression_tree_walker(node, find_collate, context));
}

/*
 * The same for a part of an expression, where COLLATE must go on outranking other collations.
 */
static Node *
make_output_var_with_collate(const OutputReader *reader, int index, Node *replaced)
{
	if (!OidIsValid(exprCollation(replaced)) || !find_collate(replaced, NULL))
		return make_output_var(reader, index, replaced);

	CollateExpr *const collated = makeNode(CollateExpr);

	collated->arg = (Expr *) make_output_var(reader, index, replaced);
	collated->collOid = exprCollation(replaced);
	return (Node *) collated;
}

/* Copies a column or aggregate that a subquery uses, with its varlevelsup as at the view's
 * level. */
static Node *
at_view_level(const OutputReader *reader, const Node *node)
{
	Node *const copy = copyObject(unconstify(Node *, node));

	IncrementVarSublevelsUp(copy, -reader->depth, reader->depth);
	return copy;
}

static Node *
replace_aggregate(OutputReader *reader, Node *node)
{
	const Node *const call = at_view_level(reader, node);
	const int known = index_in(reader->calls, call);
	const int measure = known >= 0 ? known : add_measure(reader, (const Aggref *) call, -1);

	return make_output_var_with_collate(reader, reader->tracker->group_count + measure, node);
}

static Node *
replace_groups_and_aggregates(Node *node, void *context)
{
	OutputReader *const reader = context;

	if (node == NULL)
		return NULL;
	if (IsA(node, Query))
	{
		reader->depth++;
		node = (Node *) query_tree_mutator((Query *) node, replace_groups_and_aggregates,
										   context, 0);
		reader->depth--;
		return node;
	}
	if (IsA(node, Aggref) && (int) ((const Aggref *) node)->agglevelsup == reader->depth)
		return replace_aggregate(reader, node);
	if (IsA(node, GroupingFunc) &&
		(int) ((const GroupingFunc *) node)->agglevelsup == reader->depth)
		refuse(reader, "GROUPING()", "Without grouping sets it is always 0.");

	const bool is_column =
		IsA(node, Var) && (int) ((const Var *) node)->varlevelsup == reader->depth;
	const Node *const own = is_column ? at_view_level(reader, node) : node;
	const int group = is_column || (reader->depth == 0 && !IsA(node, Const))
						  ? index_in(reader->groups, own)
						  : -1;

	if (group >= 0)
		return make_output_var_with_collate(reader, group, node);
	if (is_column)
		refuse(reader,
			   psprintf("%s, which is not in GROUP BY", expression_text(reader->tracker, own)),
			   "Add it to GROUP BY.");
	return expression_tree_mutator(node, replace_groups_and_aggregates, context);
}

/* The Var for the group or measure that a column of the view is, or NULL if it is neither. */
static Node *
output_var_of_column(const OutputReader *reader, const TargetEntry *entry)
{
	const Tracker *const tracker = reader->tracker;

	for (int i = 0; i < tracker->group_count; i++)
		if (tracker->groups[i].position == entry->resno - 1)
			return make_output_var(reader, i, (const Node *) entry->expr);
	for (int i = 0; i < tracker->measure_count; i++)
		if (tracker->measures[i].position == entry->resno - 1)
			return make_output_var(reader, tracker->group_count + i,
								   (const Node *) entry->expr);
	return NULL;
}

/* The outputs get no names, so that renaming a column of the view does not change them. */
static Query *
build_output_query(OutputReader *reader, const Query *query, const List *entries)
{
	Query *const rest = makeNode(Query);
	Node *const having = expand_group_references(query, query->havingQual);
	ListCell *cell = NULL;

	foreach (cell, entries)
	{
		const TargetEntry *const entry = lfirst_node(TargetEntry, cell);
		Node *value = output_var_of_column(reader, entry);

		if (value == NULL)
			value = replace_groups_and_aggregates((Node *) entry->expr, reader);
		rest->targetList =
			lappend(rest->targetList,
					makeTargetEntry((Expr *) value, entry->resno, NULL, entry->resjunk));
		llast_node(TargetEntry, rest->targetList)->ressortgroupref = entry->ressortgroupref;
	}
	rest->commandType = CMD_SELECT;
	rest->jointree = makeFromExpr(NIL, replace_groups_and_aggregates(having, reader));
	rest->hasSubLinks = query->hasSubLinks;
	rest->hasTargetSRFs = query->hasTargetSRFs;
	rest->hasWindowFuncs = query->hasWindowFuncs;
	rest->windowClause = query->windowClause;
	rest->hasDistinctOn = query->hasDistinctOn;
	rest->distinctClause = query->distinctClause;
	rest->sortClause = query->sortClause;
	rest->limitOffset = query->limitOffset;
	rest->limitCount = query->limitCount;
	rest->limitOption = query->limitOption;
	return rest;
}

Refusal
outputs_read(const Query *query, Tracker *tracker)
{
	List *const entries = (List *) expand_group_references(query, query->targetList);
	const List *const grouped = get_sortgrouplist_exprs(query->groupClause, entries);
	OutputReader reader = {.tracker = tracker};
	ListCell *cell = NULL;

	if (!query->hasAggs)
		return (Refusal){"no aggregate", "Select one, such as count(*) or dcsw_agg(key, ts)."};
	tracker->measures = palloc(MAX_MEASURES * sizeof(Measure));
	foreach (cell, entries)
	{
		const TargetEntry *const entry = lfirst_node(TargetEntry, cell);
		const int position = entry->resjunk ? -1 : entry->resno - 1;

		if (list_member(grouped, entry->expr))
			add_group(&reader, (Node *) entry->expr, position);
		else if (IsA(entry->expr, Aggref) && !entry->resjunk)
			add_measure(&reader, (const Aggref *) entry->expr, position);
	}
	tracker->outputs = build_output_query(&reader, query, entries);
	if (reader.refusal.construct == NULL)
		tracker_assign_columns(tracker);
	return reader.refusal;
}
