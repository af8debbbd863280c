#include "pg/host/dcsw.h"

#include "access/relation.h"
#include "access/sysattr.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"
#include "pg/convert/clocks.h"
#include "pg/convert/value.h"
#include "pg/track/model/definition.h"
#include "pg/track/model/replicated.h"
#include "pg/track/model/shape.h"
#include "pg/track/model/timing.h"
#include "rewrite/rewriteHandler.h"
#include "utils/rel.h"

/* Steps through the outputs of a definition's query. */
typedef struct Outputs
{
	const Query *query;
	int next;
	bool fit; /* all so far were as they should be */
} Outputs;

static const Node *
peek(const Outputs *outputs)
{
	const List *const entries = outputs->query->targetList;

	return outputs->next < list_length(entries)
			   ? (const Node *) list_nth_node(TargetEntry, entries, outputs->next)->expr
			   : NULL;
}

static NullableDatum
next_constant(Outputs *outputs, Oid type)
{
	const Const *const constant = (const Const *) peek(outputs);

	outputs->next++;
	if (constant != NULL && IsA(constant, Const) && constant->consttype == type)
		return (NullableDatum){.value = constant->constvalue, .isnull = constant->constisnull};
	outputs->fit = false;
	return (NullableDatum){.isnull = true};
}

static Term
next_column(Outputs *outputs)
{
	const Var *const var = (const Var *) peek(outputs);

	outputs->next++;
	if (var != NULL && IsA(var, Var) && var->varattno > 0)
		return term_of((const Node *) var);
	outputs->fit = false;
	return term_of(NULL);
}

static void
read_spans(Outputs *outputs, Tracker *tracker)
{
	tracker->resolution = span_of(next_constant(outputs, INTERVALOID));
	tracker->retention = span_of(next_constant(outputs, INTERVALOID));
}

static bool
read_columns(Outputs *outputs, Tracker *tracker)
{
	const NullableDatum settings = next_constant(outputs, tracker->sketch_type);
	Measure measure = {0};

	read_spans(outputs, tracker);
	measure.argument = next_column(outputs);
	measure.time = next_column(outputs);
	if (peek(outputs) != NULL && IsA(peek(outputs), Const))
		outputs->next++;
	else
		measure.weight = next_column(outputs);
	while (peek(outputs) != NULL && !IsA(peek(outputs), Const) &&
		   tracker->group_count < MAX_GROUP_COLUMNS)
		tracker->groups[tracker->group_count++].value = next_column(outputs);
	if (!outputs->fit || settings.isnull || clock_of_type(measure.time.type) == CLOCK_UNSET ||
		(measure.weight.expression != NULL &&
		 clock_of_type(measure.weight.type) != CLOCK_INTEGER))
		return false;
	measure.settings = value_settings(settings.value);
	tracker_measure_columns(tracker, measure);
	return shape_read_inputs(tracker).construct == NULL;
}

static bool
read_whole_buckets(Outputs *outputs, Tracker *tracker)
{
	if (peek(outputs) == NULL)
		return true;
	return DatumGetBool(next_constant(outputs, BOOLOID).value) && peek(outputs) == NULL &&
		   timing_use_buckets(tracker);
}

static bool
read_definition(const Query *query, Tracker *tracker)
{
	const List *const from = query->jointree->fromlist;
	Outputs outputs = {.query = query, .fit = true};

	if (list_length(from) != 1 || !IsA(linitial(from), RangeTblRef) ||
		query->groupClause != NIL)
		return false;

	const RangeTblEntry *const entry =
		rt_fetch(linitial_node(RangeTblRef, from)->rtindex, query->rtable);

	tracker->view = DatumGetObjectId(next_constant(&outputs, REGCLASSOID).value);
	tracker->pieces = DatumGetObjectId(next_constant(&outputs, REGCLASSOID).value);
	if (entry->rtekind == RTE_RELATION)
	{
		tracker->source = entry->relid;
		return read_columns(&outputs, tracker) && read_whole_buckets(&outputs, tracker);
	}
	read_spans(&outputs, tracker);
	return outputs.fit && entry->rtekind == RTE_SUBQUERY &&
		   shape_read(entry->subquery, tracker).construct == NULL &&
		   read_whole_buckets(&outputs, tracker);
}

Tracker *
tracker_try_read(Oid definition, Oid sketch_type)
{
	Relation relation = try_relation_open(definition, AccessShareLock);

	if (relation == NULL)
		return NULL;

	Tracker *const tracker = palloc(sizeof(Tracker));

	*tracker = (Tracker){.definition = definition, .sketch_type = sketch_type};

	/* The relation's own copy of its query goes at any catalog lookup that finds it changed. */
	const bool fits = relation->rd_rel->relkind == RELKIND_VIEW &&
					  read_definition(copyObject(get_view_query(relation)), tracker);

	relation_close(relation, NoLock);
	if (!fits)
		return NULL;

	const List *const subscriptions = subscriptions_of(tracker->pieces);

	tracker->subscription = subscriptions != NIL ? linitial_oid(subscriptions) : InvalidOid;
	return tracker;
}

Tracker *
tracker_read(Oid definition, Oid sketch_type)
{
	Tracker *const tracker = tracker_try_read(definition, sketch_type);

	if (tracker == NULL)
		tracker_damaged(definition, "It is not a tracker's definition.");
	return tracker;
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

bool
clause_only_counts(const Node *clause)
{
	const Node *const call =
		is_andclause(clause) ? llast(((const BoolExpr *) clause)->args) : clause;
	const List *const arguments = is_funcclause(call) ? ((const FuncExpr *) call)->args : NIL;

	return list_length(arguments) >= 2 && IsA(lsecond(arguments), Var) &&
		   lsecond_node(Var, arguments)->varattno == TableOidAttributeNumber;
}

Oid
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

bool
tracker_may_write(const Tracker *tracker)
{
	return definition_of_pieces(tracker->pieces) == tracker->definition;
}

void
tracker_check_writes(const Tracker *tracker)
{
	if (!tracker_may_write(tracker))
		tracker_damaged(tracker->pieces, "Its constraint does not name the definition.");
}
