#include "pg/host/dcsw.h"

#include "access/relation.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"
#include "pg/convert/clocks.h"
#include "pg/convert/value.h"
#include "pg/track/model/definition.h"
#include "pg/track/model/pieces.h"
#include "rewrite/rewriteHandler.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

static const Node *
output_of(const Query *query, int position)
{
	return (const Node *) list_nth_node(TargetEntry, query->targetList, position)->expr;
}

static bool
read_constant(const Query *query, DefinitionColumn position, Oid type, NullableDatum *out)
{
	const Const *const constant = (const Const *) output_of(query, position);

	if (!IsA(constant, Const) || constant->consttype != type)
		return false;
	*out = (NullableDatum){.value = constant->constvalue, .isnull = constant->constisnull};
	return true;
}

static bool
read_constants(const Query *query, Tracker *tracker)
{
	NullableDatum view, pieces, settings, resolution, retention;

	if (!read_constant(query, DEFINITION_VIEW, REGCLASSOID, &view) ||
		!read_constant(query, DEFINITION_PIECES, REGCLASSOID, &pieces) ||
		!read_constant(query, DEFINITION_SETTINGS, tracker->sketch_type, &settings) ||
		!read_constant(query, DEFINITION_RESOLUTION, INTERVALOID, &resolution) ||
		!read_constant(query, DEFINITION_RETENTION, INTERVALOID, &retention) || settings.isnull)
		return false;
	tracker->view = DatumGetObjectId(view.value);
	tracker->pieces = DatumGetObjectId(pieces.value);
	tracker->settings = value_settings(settings.value);
	tracker->resolution = span_of(resolution);
	tracker->retention = span_of(retention);
	return true;
}

/* All columns must come from one table, which the first one sets. */
static bool
read_column(const Query *query, int position, Tracker *tracker, Column *out)
{
	const Var *const var = (const Var *) output_of(query, position);

	if (!IsA(var, Var) || var->varattno <= 0)
		return false;

	const RangeTblEntry *const table = rt_fetch(var->varno, query->rtable);

	if (table->rtekind != RTE_RELATION ||
		(OidIsValid(tracker->source) && tracker->source != table->relid))
		return false;
	tracker->source = table->relid;
	*out = column_of_type(var->varattno, var->vartype, var->vartypmod, var->varcollid);
	return true;
}

static bool
read_columns(const Query *query, Tracker *tracker)
{
	if (!read_column(query, DEFINITION_KEY, tracker, &tracker->key) ||
		!read_column(query, DEFINITION_TIME, tracker, &tracker->time) ||
		clock_of_type(tracker->time.type) == CLOCK_UNSET)
		return false;
	if (!IsA(output_of(query, DEFINITION_WEIGHT), Const) &&
		(!read_column(query, DEFINITION_WEIGHT, tracker, &tracker->weight) ||
		 clock_of_type(tracker->weight.type) != CLOCK_INTEGER))
		return false;
	for (int i = 0; i < tracker->group_count; i++)
		if (!read_column(query, DEFINITION_GROUPS + i, tracker, &tracker->groups[i]))
			return false;
	return true;
}

Oid
relation_named_by(const Node *condition)
{
	if (condition != NULL && IsA(condition, BoolExpr))
		condition = linitial(((const BoolExpr *) condition)->args);

	const Const *name = NULL;

	if (condition != NULL && IsA(condition, NullTest))
		name = (const Const *) ((const NullTest *) condition)->arg;
	else if (is_funcclause(condition) && ((const FuncExpr *) condition)->args != NIL)
		name = linitial(((const FuncExpr *) condition)->args);
	if (name == NULL || !IsA(name, Const) || name->consttype != REGCLASSOID ||
		name->constisnull)
		return InvalidOid;
	return DatumGetObjectId(name->constvalue);
}

/* The definition that a table of pieces takes its rows from; InvalidOid if there is none. */
static Oid
definition_of_pieces(Oid pieces)
{
	Relation table = try_relation_open(pieces, AccessShareLock);
	Oid definition = InvalidOid;

	if (table == NULL)
		return InvalidOid;

	const TupleConstr *const constraints = RelationGetDescr(table)->constr;

	for (int i = 0; constraints != NULL && i < constraints->num_check; i++)
		if (!OidIsValid(definition))
			definition = relation_named_by(stringToNode(constraints->check[i].ccbin));
	relation_close(table, NoLock);
	return definition;
}

static bool
read_definition(Relation definition, Tracker *tracker)
{
	if (definition->rd_rel->relkind != RELKIND_VIEW)
		return false;

	const Query *const query = get_view_query(definition);

	tracker->definition = RelationGetRelid(definition);
	tracker->group_count = list_length(query->targetList) - DEFINITION_GROUPS;
	return tracker->group_count >= 0 && tracker->group_count <= MAX_GROUP_COLUMNS &&
		   read_constants(query, tracker) && read_columns(query, tracker);
}

Tracker *
tracker_read(Oid definition, Oid sketch_type)
{
	Tracker *const tracker = palloc0(sizeof(Tracker));
	Relation relation = relation_open(definition, AccessShareLock);

	tracker->sketch_type = sketch_type;
	if (!read_definition(relation, tracker))
		tracker_damaged(definition, "It is not a tracker's definition.");
	relation_close(relation, NoLock);
	return tracker;
}

bool
tracker_may_write(const Tracker *tracker)
{
	return definition_of_pieces(tracker->pieces) == tracker->definition;
}

Tracker *
tracker_load(Oid definition, Oid sketch_type)
{
	Tracker *const tracker = tracker_read(definition, sketch_type);

	if (!tracker_may_write(tracker))
		tracker_damaged(tracker->pieces, "Its constraint does not name the definition.");
	return tracker;
}

/* The first table that a view's query reads, looking into subqueries. */
static Oid
first_table(const Query *query)
{
	ListCell *cell = NULL;

	check_stack_depth();
	foreach (cell, query->rtable)
	{
		const RangeTblEntry *const entry = lfirst_node(RangeTblEntry, cell);

		if (entry->rtekind == RTE_SUBQUERY)
			return first_table(entry->subquery);
		if (entry->rtekind == RTE_RELATION && entry->relkind == RELKIND_RELATION)
			return entry->relid;
	}
	return InvalidOid;
}

static _Noreturn void
not_a_tracker(Oid relation)
{
	ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
			errmsg("\"%s\" is not a tracker", get_rel_name(relation)),
			errhint("Name the view that dcsw_track() made."));
	pg_unreachable();
}

static Oid
pieces_of_view(Oid view, Oid sketch_type)
{
	Oid pieces = InvalidOid;

	if (get_rel_relkind(view) == RELKIND_VIEW)
	{
		Relation relation = relation_open(view, NoLock);

		pieces = first_table(get_view_query(relation));
		relation_close(relation, NoLock);
	}
	if (!OidIsValid(pieces) || !is_pieces(pieces, sketch_type))
		not_a_tracker(view);
	return pieces;
}

Tracker *
tracker_of_view(Oid view, Oid sketch_type, LOCKMODE lock)
{
	lock_as_owner(view, lock);

	const Oid pieces = pieces_of_view(view, sketch_type);

	check_owner(pieces);

	const Oid definition = definition_of_pieces(pieces);
	Tracker *const tracker = OidIsValid(definition) ? tracker_load(definition, sketch_type)
													: palloc(sizeof(Tracker));

	/* Without a definition, only its columns tell a table of pieces from one of the user's. */
	if (!OidIsValid(definition) && get_attnum(pieces, "tier") != PIECE_TIER + 1)
		not_a_tracker(view);
	if (!OidIsValid(definition))
		*tracker = (Tracker){.sketch_type = sketch_type, .view = view, .pieces = pieces};
	if (tracker->view != view || tracker->pieces != pieces)
		not_a_tracker(view);
	return tracker;
}
