#include "pg/host/dcsw.h"

#include "catalog/dependency.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "pg/convert/clocks.h"
#include "pg/track/model/tracker.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"

MeasureSet
tracker_row_counters(const Tracker *tracker)
{
	MeasureSet counters = 0;

	for (int i = 0; i < tracker->measure_count; i++)
		if (measure_counts_rows(&tracker->measures[i]))
			counters |= measure_bit(i);
	return counters;
}

bool
tracker_counts_keys(const Tracker *tracker)
{
	for (int i = 0; i < tracker->measure_count; i++)
		if (!measure_counts_rows(&tracker->measures[i]))
			return true;
	return false;
}

Span
span_of(NullableDatum interval)
{
	if (interval.isnull)
		return (Span){.given = false};
	return (Span){.given = true, .length = *DatumGetIntervalP(interval.value)};
}

static Node *
of_first_relation(Node *node, void *context)
{
	if (node == NULL || !IsA(node, Var))
		return expression_tree_mutator(node, of_first_relation, context);

	const Var *const var = (const Var *) node;

	return (Node *) makeVar(1, var->varattno, var->vartype, var->vartypmod, var->varcollid, 0);
}

Term
term_of(const Node *expression)
{
	if (expression == NULL)
		return (Term){.expression = NULL};

	Term term = {.expression = of_first_relation(unconstify(Node *, expression), NULL),
				 .type = getBaseType(exprType(expression)),
				 .collation = exprCollation(expression)};

	get_typlenbyval(term.type, &term.length, &term.by_value);
	return term;
}

static List *
with_term(List *terms, const Term *term)
{
	return term->expression != NULL ? lappend(terms, unconstify(Term *, term)) : terms;
}

List *
tracker_terms(const Tracker *tracker)
{
	List *terms = with_term(NIL, &tracker->condition);

	for (int i = 0; i < tracker->group_count; i++)
		terms = with_term(terms, &tracker->groups[i].value);
	for (int i = 0; i < tracker->measure_count; i++)
	{
		const Measure *const measure = &tracker->measures[i];

		terms = with_term(with_term(terms, &measure->filter), &measure->key);
		terms = with_term(with_term(terms, &measure->time), &measure->weight);
	}
	return terms;
}

void
tracker_measure_columns(Tracker *tracker, Measure measure)
{
	measure.clock = clock_of_type(measure.time.type);
	measure.position = tracker->group_count;
	tracker->measure_count = 1;
	tracker->measures = palloc(sizeof(Measure));
	tracker->measures[0] = measure;

	tracker->inputs = list_make2(measure.key.expression, measure.time.expression);
	for (int i = 0; i < tracker->group_count; i++)
	{
		tracker->groups[i].position = i;
		tracker->inputs = lappend(tracker->inputs, tracker->groups[i].value.expression);
	}
	if (measure.weight.expression != NULL)
		tracker->inputs = lappend(tracker->inputs, measure.weight.expression);
}

static bool
same_measure(const Measure *a, const Measure *b)
{
	return a->position == b->position && settings_equal(&a->settings, &b->settings) &&
		   equal(a->key.expression, b->key.expression) &&
		   equal(a->time.expression, b->time.expression) &&
		   equal(a->weight.expression, b->weight.expression) &&
		   equal(a->filter.expression, b->filter.expression);
}

bool
tracker_same_query(const Tracker *a, const Tracker *b)
{
	bool same = a->source == b->source && a->without_children == b->without_children &&
				a->group_count == b->group_count && a->measure_count == b->measure_count &&
				equal(a->condition.expression, b->condition.expression);

	for (int i = 0; same && i < a->group_count; i++)
		same = equal(a->groups[i].value.expression, b->groups[i].value.expression);
	for (int i = 0; same && i < a->measure_count; i++)
		same = same_measure(&a->measures[i], &b->measures[i]);
	return same;
}

Oid
sketch_type_beside(Oid function)
{
	NameData name;

	namestrcpy(&name, "dcsw");
	return GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, NameGetDatum(&name),
						   ObjectIdGetDatum(get_func_namespace(function)));
}

bool
is_own_function(Oid function, const char *name, Oid sketch_type)
{
	const char *const actual = get_func_name(function);

	return actual != NULL && strcmp(actual, name) == 0 &&
		   getExtensionOfObject(ProcedureRelationId, function) ==
			   getExtensionOfObject(TypeRelationId, sketch_type);
}

void
tracker_damaged(Oid relation, const char *cause)
{
	const char *const name = get_rel_name(relation);

	ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("\"%s\" is not as dcsw_track() made it", name != NULL ? name : "?"),
			errdetail("%s", cause),
			errhint("Undo the change, or remove the tracker and track the table again."));
	pg_unreachable();
}

void
trigger_misused(const char *function)
{
	ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
			errmsg("%s() works only in the triggers that dcsw_track() makes", function));
	pg_unreachable();
}
