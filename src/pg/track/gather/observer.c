#include "pg/host/dcsw.h"

#include "executor/executor.h"
#include "pg/track/gather/observer.h"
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
	Getter key;
	Getter time;
	Getter weight;
} MeasureGetters;

struct Observer
{
	const Tracker *tracker;
	Oid evaluator;        /* see known_evaluator() */
	ExprContext *context; /* NULL if no term has a program */
	Sighting *sighting;
	Getter condition;
	Getter *groups;
	MeasureGetters measures[];
};

static Getter
getter_of(const Term *term, Datum if_absent)
{
	Node *const expression = term->expression;

	if (expression == NULL)
		return (Getter){.input = -1, .constant.value = if_absent};
	if (IsA(expression, Var))
		return (Getter){.input = ((const Var *) expression)->varattno - 1};
	if (IsA(expression, Const))
		return (Getter){.input = -1,
						.constant = {((const Const *) expression)->constvalue,
									 ((const Const *) expression)->constisnull}};
	return (Getter){.input = -1, .program = ExecInitExpr((Expr *) expression, NULL)};
}

static void
make_getters(Observer *observer)
{
	const Tracker *const tracker = observer->tracker;

	observer->condition = getter_of(&tracker->condition, BoolGetDatum(true));
	for (int i = 0; i < tracker->group_count; i++)
		observer->groups[i] = getter_of(&tracker->groups[i].value, (Datum) 0);
	for (int i = 0; i < tracker->measure_count; i++)
	{
		const Measure *const measure = &tracker->measures[i];

		observer->measures[i] =
			(MeasureGetters){.filter = getter_of(&measure->filter, BoolGetDatum(true)),
							 .key = getter_of(&measure->key, (Datum) 0),
							 .time = getter_of(&measure->time, (Datum) 0),
							 .weight = getter_of(&measure->weight, Int64GetDatum(1))};
	}
}

static inline Identity
start_acting(const Observer *observer)
{
	return OidIsValid(observer->evaluator) ? become(observer->evaluator) : (Identity){0};
}

static inline void
stop_acting(const Observer *observer, Identity before)
{
	if (OidIsValid(observer->evaluator))
		resume(before);
}

Observer *
observer_create(const KnownTracker *known)
{
	const Tracker *const tracker = &known->tracker;
	Observer *const observer =
		palloc0(offsetof(Observer, measures) + tracker->measure_count * sizeof(MeasureGetters));

	observer->tracker = tracker;
	observer->evaluator = known_evaluator(known);
	observer->groups = palloc(tracker->group_count * sizeof(Getter));
	observer->sighting =
		palloc(offsetof(Sighting, events) + tracker->measure_count * sizeof(Event));
	if (known->calls_code)
	{
		observer->context = makeNode(ExprContext);
		observer->context->ecxt_per_query_memory = CurrentMemoryContext;
		observer->context->ecxt_scantuple =
			ExecStoreAllNullTuple(MakeSingleTupleTableSlot(known->inputs, &TTSOpsVirtual));
	}

	const Identity before = start_acting(observer);

	make_getters(observer);
	stop_acting(observer, before);
	return observer;
}

static inline void
present_row(const Observer *observer, const NullableDatum *row)
{
	if (observer->context == NULL)
		return;

	TupleTableSlot *const slot = observer->context->ecxt_scantuple;

	for (int i = 0; i < slot->tts_nvalid; i++)
	{
		slot->tts_values[i] = row[i].value;
		slot->tts_isnull[i] = row[i].isnull;
	}
	observer->context->ecxt_per_tuple_memory = CurrentMemoryContext;
}

static inline NullableDatum
get(const Observer *observer, const Getter *getter, const NullableDatum *row)
{
	NullableDatum result = getter->constant;

	if (getter->input >= 0)
		return row[getter->input];
	if (getter->program != NULL)
		result.value = ExecEvalExpr(getter->program, observer->context, &result.isnull);
	return result;
}

static inline bool
holds(const Observer *observer, const Getter *getter, const NullableDatum *row)
{
	const NullableDatum truth = get(observer, getter, row);

	return !truth.isnull && DatumGetBool(truth.value);
}

static inline Verdict
judge(const Observer *observer, const NullableDatum *row, MeasureSet wanted)
{
	present_row(observer, row);

	Verdict verdict = {.passes = holds(observer, &observer->condition, row)};

	for (int i = 0; verdict.passes && i < observer->tracker->measure_count; i++)
		if ((wanted & measure_bit(i)) && holds(observer, &observer->measures[i].filter, row))
			verdict.measures |= measure_bit(i);
	return verdict;
}

Verdict
observer_test(Observer *observer, const NullableDatum *row, MeasureSet wanted)
{
	const Identity before = start_acting(observer);
	const Verdict verdict = judge(observer, row, wanted);

	stop_acting(observer, before);
	return verdict;
}

/* As in a query, nothing is evaluated for a row that its condition leaves out. */
const Sighting *
observer_see(Observer *observer, const NullableDatum *row, MeasureSet wanted)
{
	const Tracker *const tracker = observer->tracker;
	Sighting *const sighting = observer->sighting;
	const Identity before = start_acting(observer);
	const Verdict verdict = judge(observer, row, wanted);

	sighting->verdict = verdict;
	for (int i = 0; verdict.passes && i < tracker->group_count; i++)
	{
		const NullableDatum value = get(observer, &observer->groups[i], row);

		sighting->group[i] = group_value(&tracker->groups[i].value, value.value, value.isnull);
	}
	for (int i = 0; i < tracker->measure_count; i++)
	{
		const MeasureGetters *const getters = &observer->measures[i];

		if (verdict.measures & measure_bit(i))
			sighting->events[i] = (Event){.key = get(observer, &getters->key, row),
										  .time = get(observer, &getters->time, row),
										  .weight = get(observer, &getters->weight, row)};
	}
	stop_acting(observer, before);
	return sighting;
}
