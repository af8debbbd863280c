#include "pg/host/dcsw.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/dependency.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "pg/track/model/tracker.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"

bool
tracker_has_rule(const Tracker *tracker, UpdateRule rule)
{
	for (int i = 0; i < tracker->measure_count; i++)
		if (tracker->measures[i].on_update == rule)
			return true;
	return false;
}

bool
tracker_counts_rows(const Tracker *tracker)
{
	return tracker->row_counter != NULL || tracker_has_rule(tracker, UPDATE_ADDS_ONCE);
}

Span
span_of(NullableDatum interval)
{
	if (interval.isnull)
		return (Span){.given = false};
	return (Span){.given = true, .length = *DatumGetIntervalP(interval.value)};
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

		terms = with_term(with_term(terms, &measure->filter), &measure->argument);
		terms = with_term(with_term(terms, &measure->time), &measure->weight);
	}
	return terms;
}

void
tracker_assign_columns(Tracker *tracker)
{
	bool has_first_sketch = false;

	if (tracker_has_rule(tracker, UPDATE_CORRECTS))
	{
		tracker->measures[tracker->measure_count] = row_count_measure();
		tracker->row_counter = &tracker->measures[tracker->measure_count++];
	}
	tracker->piece_column_count = PIECE_GROUPS + tracker->group_count;
	for (int i = 0; i < tracker->measure_count; i++)
	{
		Measure *const measure = &tracker->measures[i];

		measure->state_offset = tracker->state_size;
		tracker->state_size += MAXALIGN(measure->state_size);
		if (measure->kind == &sketch_kind && !has_first_sketch)
		{
			measure->first_column = PIECE_SKETCH;
			has_first_sketch = true;
			continue;
		}
		measure->first_column = tracker->piece_column_count;
		tracker->piece_column_count += measure->column_count;
	}
}

void
tracker_measure_columns(Tracker *tracker, Measure measure)
{
	measure.name = "dcsw_agg";
	measure.result_type = tracker->sketch_type;
	measure.position = tracker->group_count;
	sketch_measure_complete(&measure, tracker->sketch_type);
	tracker->measure_count = 1;
	tracker->measures = palloc(sizeof(Measure));
	tracker->measures[0] = measure;
	tracker_assign_columns(tracker);

	tracker->columns = list_make2(measure.argument.expression, measure.time.expression);
	for (int i = 0; i < tracker->group_count; i++)
	{
		tracker->groups[i].position = i;
		tracker->columns = lappend(tracker->columns, tracker->groups[i].value.expression);
	}
	if (measure.weight.expression != NULL)
		tracker->columns = lappend(tracker->columns, measure.weight.expression);
}

static bool
same_measure(const Measure *a, const Measure *b)
{
	return a->kind == b->kind && strcmp(a->name, b->name) == 0 &&
		   (a->kind != &sketch_kind || settings_equal(&a->settings, &b->settings)) &&
		   equal(a->argument.expression, b->argument.expression) &&
		   equal(a->time.expression, b->time.expression) &&
		   equal(a->weight.expression, b->weight.expression) &&
		   equal(a->filter.expression, b->filter.expression);
}

bool
tracker_same_query(const Tracker *a, const Tracker *b)
{
	bool same = a->source == b->source && a->without_children == b->without_children &&
				a->group_count == b->group_count && a->measure_count == b->measure_count &&
				equal(a->condition.expression, b->condition.expression) &&
				equal(a->outputs, b->outputs);

	for (int i = 0; same && i < a->group_count; i++)
		same = equal(a->groups[i].value.expression, b->groups[i].value.expression);
	for (int i = 0; same && i < a->measure_count; i++)
		same = same_measure(&a->measures[i], &b->measures[i]);
	return same;
}

static bool
is_user_function(Oid function, void *context pg_attribute_unused())
{
	return function >= FirstNormalObjectId &&
		   GetSysCacheOid1(PROCOID, Anum_pg_proc_prolang, ObjectIdGetDatum(function)) !=
			   ClanguageId;
}

/* A domain's constraints can call anything. */
static bool
find_user_code(Node *node, void *context)
{
	return node != NULL && (IsA(node, CoerceToDomain) ||
							check_functions_in_node(node, is_user_function, context) ||
							expression_tree_walker(node, find_user_code, context));
}

bool
calls_user_code(const Node *expression)
{
	return find_user_code(unconstify(Node *, expression), NULL);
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

Oid
own_schema(Oid sketch_type)
{
	return GetSysCacheOid1(TYPEOID, Anum_pg_type_typnamespace, ObjectIdGetDatum(sketch_type));
}

bool
has_own_function(Oid sketch_type, const char *name)
{
	CatCList *const functions = SearchSysCacheList1(PROCNAMEARGSNSP, CStringGetDatum(name));
	bool has_one = false;

	for (int i = 0; i < functions->n_members; i++)
		has_one |= is_own_function(
			((Form_pg_proc) GETSTRUCT(&functions->members[i]->tuple))->oid, name, sketch_type);
	ReleaseSysCacheList(functions);
	return has_one;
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
