#include "pg/host/dcsw.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_attrdef.h"
#include "catalog/pg_attribute.h"
#include "catalog/pg_class.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "pg/track/model/shape.h"
#include "rewrite/rewriteManip.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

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

static Refusal
check_clauses(const Query *query)
{
	if (query->setOperations != NULL)
		return (Refusal){
			"UNION, INTERSECT or EXCEPT",
			"Track a view of each table, and combine them in a second view on top."};
	if (query->cteList != NIL)
		return (Refusal){"WITH",
						 "Select from the table itself, and write the expressions out."};
	if (list_length(query->groupingSets) > 1 ||
		(query->groupingSets != NIL &&
		 linitial_node(GroupingSet, query->groupingSets)->kind != GROUPING_SET_EMPTY))
		return (Refusal){"GROUPING SETS, ROLLUP or CUBE",
						 "Group by all the columns, and roll up in a second view on top, with "
						 "sum() of counts and sums, min(), max() and dcsw_union_agg. For an "
						 "average track its sum and its count, and for count(DISTINCT x) track "
						 "dcsw_agg(x, 0, 'exact')."};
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
		return (Refusal){
			"a join", "Track a view of the events alone, grouped by the join's key too. Join "
					  "in a second view on top, and merge the groups there."};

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

bool
column_is_virtual(Oid table, AttrNumber number)
{
	return number > 0 && get_attgenerated(table, number) != '\0' &&
		   get_attgenerated(table, number) != ATTRIBUTE_GENERATED_STORED;
}

/*
 * It has the column's type, and names only stored columns.  This reads the catalog, because
 * opening the table would take a lock on it after the definition's, which could deadlock.
 */
static Node *
generation_expression(Oid table, AttrNumber number)
{
	Relation catalog = table_open(AttrDefaultRelationId, AccessShareLock);
	ScanKeyData key;

	ScanKeyInit(&key, Anum_pg_attrdef_oid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(GetAttrDefaultOid(table, number)));

	SysScanDesc scan = systable_beginscan(catalog, AttrDefaultOidIndexId, true, NULL, 1, &key);
	HeapTuple row = systable_getnext(scan);
	bool is_null = false;

	if (!HeapTupleIsValid(row))
		elog(ERROR, "no expression for column %d of relation %u", number, table);

	const Node *const expression = stringToNode(TextDatumGetCString(
		heap_getattr(row, Anum_pg_attrdef_adbin, RelationGetDescr(catalog), &is_null)));

	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return term_of(expression).expression;
}

Refusal
shape_read_inputs(Tracker *tracker)
{
	ListCell *cell = NULL;

	foreach (cell, tracker->columns)
	{
		const AttrNumber number = lfirst_node(Var, cell)->varattno;
		const bool is_virtual = column_is_virtual(tracker->source, number);
		Node *const value =
			is_virtual ? generation_expression(tracker->source, number) : lfirst(cell);

		tracker->column_values = lappend(tracker->column_values, value);
		tracker->inputs = is_virtual
							  ? list_concat_unique(tracker->inputs, pull_var_clause(value, 0))
							  : lappend(tracker->inputs, value);
	}
	foreach (cell, tracker->inputs)
	{
		const AttrNumber number = lfirst_node(Var, cell)->varattno;

		if (number == InvalidAttrNumber)
			return (Refusal){"the table's whole row", "Name the columns, as in ROW(a, b)."};
		if (number < 0)
			return (Refusal){psprintf("the system column \"%s\"",
									  get_attname(tracker->source, number, false)),
							 "Use ordinary columns, or expressions of them."};
	}
	if (list_length(tracker->inputs) > MAX_INPUTS)
		return (Refusal){psprintf("more than %d columns of its table", MAX_INPUTS),
						 "Share the aggregates out among several views."};
	return accepted;
}

/* They are in order of appearance, which a restore keeps; the columns' numbers may change. */
static Refusal
read_columns(Tracker *tracker)
{
	const List *const terms = tracker_terms(tracker);
	ListCell *cell = NULL;

	foreach (cell, terms)
	{
		Node *const expression = ((const Term *) lfirst(cell))->expression;

		if (checkExprHasSubLink(expression))
			return (Refusal){"a subquery on the table's rows",
							 "Group by the column that the subquery needs, and apply it in a "
							 "second view on top."};
		if (expression_returns_set(expression))
			return (Refusal){"a set-returning function in GROUP BY",
							 "Store a row for each element in a table of its own, and track a "
							 "view of that."};
		tracker->columns = list_concat_unique(tracker->columns, pull_var_clause(expression, 0));
	}
	return shape_read_inputs(tracker);
}

Refusal
shape_read(const Query *query, Tracker *tracker)
{
	Refusal refusal = check_clauses(query);

	if (refusal.construct == NULL)
		refusal = read_source(query, tracker);
	if (refusal.construct == NULL)
		refusal = outputs_read(query, tracker);
	if (refusal.construct != NULL)
		return refusal;
	tracker->query = copyObject(unconstify(Query *, query));
	tracker->condition = term_of(query->jointree->quals);
	return read_columns(tracker);
}
