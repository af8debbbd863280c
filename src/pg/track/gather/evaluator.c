#include "pg/host/dcsw.h"

#include "executor/executor.h"
#include "pg/track/gather/evaluator.h"
#include "pg/track/model/owner.h"

/* How to get a term's value.  Columns and constants need no executor. */
typedef struct Getter
{
	int input; /* from 0, or -1 */
	ExprState *program;
	NullableDatum constant;
} Getter;

typedef struct MeasureGetters
{
	Getter filter;
	Getter argument;
	Getter time;
	Getter weight;
} MeasureGetters;

struct Evaluator
{
	const Tracker *tracker;
	Oid role;             /* see evaluation_role() */
	ExprContext *context; /* NULL if no term has a program */
	EvaluatedRow *result;
	Getter condition;
	Getter *groups;
	MeasureGetters measures[];
};

EvaluatedRow *
evaluated_row_create(const Tracker *tracker)
{
	const NullableDatum one = {.value = Int64GetDatum(1)};
	EvaluatedRow *const row =
		palloc(offsetof(EvaluatedRow, inputs) + tracker->measure_count * sizeof(MeasureInput));

	for (int i = 0; i < tracker->measure_count; i++)
		row->inputs[i] = (MeasureInput){true, one, one, one};
	return row;
}

/* A missing term is 1, which is also true. */
static Getter
getter_of(const Term *term)
{
	Node *const expression = term->expression;

	if (expression == NULL)
		return (Getter){.input = -1, .constant.value = Int64GetDatum(1)};
	if (IsA(expression, Var))
		return (Getter){.input = ((const Var *) expression)->varattno - 1};
	if (IsA(expression, Const))
		return (Getter){.input = -1,
						.constant = {((const Const *) expression)->constvalue,
									 ((const Const *) expression)->constisnull}};
	return (Getter){.input = -1, .program = ExecInitExpr((Expr *) expression, NULL)};
}

static void
make_getters(Evaluator *evaluator)
{
	const Tracker *const tracker = evaluator->tracker;

	evaluator->condition = getter_of(&tracker->condition);
	for (int i = 0; i < tracker->group_count; i++)
		evaluator->groups[i] = getter_of(&tracker->groups[i].value);
	for (int i = 0; i < tracker->measure_count; i++)
	{
		const Measure *const measure = &tracker->measures[i];

		evaluator->measures[i] = (MeasureGetters){.filter = getter_of(&measure->filter),
												  .argument = getter_of(&measure->argument),
												  .time = getter_of(&measure->time),
												  .weight = getter_of(&measure->weight)};
	}
}

static inline SavedRole
take_role(const Evaluator *evaluator)
{
	return OidIsValid(evaluator->role) ? switch_to_role(evaluator->role) : (SavedRole){0};
}

static inline void
leave_role(const Evaluator *evaluator, SavedRole before)
{
	if (OidIsValid(evaluator->role))
		restore_role(before);
}

Evaluator *
evaluator_create(const CachedTracker *cached)
{
	const Tracker *const tracker = &cached->tracker;
	Evaluator *const evaluator = palloc0(offsetof(Evaluator, measures) +
										 tracker->measure_count * sizeof(MeasureGetters));

	evaluator->tracker = tracker;
	evaluator->role = evaluation_role(cached);
	evaluator->groups = palloc(tracker->group_count * sizeof(Getter));
	evaluator->result = evaluated_row_create(tracker);
	if (cached->calls_code)
	{
		evaluator->context = makeNode(ExprContext);
		evaluator->context->ecxt_per_query_memory = CurrentMemoryContext;
		evaluator->context->ecxt_scantuple =
			ExecStoreAllNullTuple(MakeSingleTupleTableSlot(cached->inputs, &TTSOpsVirtual));
	}

	const SavedRole before = take_role(evaluator);

	make_getters(evaluator);
	leave_role(evaluator, before);
	return evaluator;
}

static inline void
fill_scan_slot(const Evaluator *evaluator, const NullableDatum *row)
{
	if (evaluator->context == NULL)
		return;

	TupleTableSlot *const slot = evaluator->context->ecxt_scantuple;

	for (int i = 0; i < slot->tts_nvalid; i++)
	{
		slot->tts_values[i] = row[i].value;
		slot->tts_isnull[i] = row[i].isnull;
	}
	evaluator->context->ecxt_per_tuple_memory = CurrentMemoryContext;
}

static inline NullableDatum
get(const Evaluator *evaluator, const Getter *getter, const NullableDatum *row)
{
	NullableDatum result = getter->constant;

	if (getter->input >= 0)
		return row[getter->input];
	if (getter->program != NULL)
		result.value = ExecEvalExpr(getter->program, evaluator->context, &result.isnull);
	return result;
}

static inline bool
is_true(const Evaluator *evaluator, const Getter *getter, const NullableDatum *row)
{
	const NullableDatum truth = get(evaluator, getter, row);

	return !truth.isnull && DatumGetBool(truth.value);
}

/* As in a query, nothing is evaluated for a row that a WHERE or a FILTER leaves out. */
static inline bool
evaluate_terms(const Evaluator *evaluator, const NullableDatum *row, bool is_old)
{
	const Tracker *const tracker = evaluator->tracker;

	fill_scan_slot(evaluator, row);
	if (!is_true(evaluator, &evaluator->condition, row))
		return false;
	for (int i = 0; i < tracker->group_count; i++)
	{
		const NullableDatum value = get(evaluator, &evaluator->groups[i], row);

		evaluator->result->group[i] =
			group_value(&tracker->groups[i].value, value.value, value.isnull);
	}
	for (int i = 0; i < tracker->measure_count; i++)
	{
		const MeasureGetters *const getters = &evaluator->measures[i];
		MeasureInput *const input = &evaluator->result->inputs[i];

		input->passes = !(is_old && tracker->measures[i].on_update == UPDATE_ADDS) &&
						is_true(evaluator, &getters->filter, row);
		if (!input->passes)
			continue;
		input->argument = get(evaluator, &getters->argument, row);
		input->time = get(evaluator, &getters->time, row);
		input->weight = get(evaluator, &getters->weight, row);
	}
	return true;
}

const EvaluatedRow *
evaluate_row(Evaluator *evaluator, const NullableDatum *row, bool is_old)
{
	const SavedRole before = take_role(evaluator);
	const bool passes = evaluate_terms(evaluator, row, is_old);

	leave_role(evaluator, before);
	return passes ? evaluator->result : NULL;
}
