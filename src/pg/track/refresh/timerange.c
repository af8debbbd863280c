#include "pg/host/dcsw.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_oper.h"
#include "pg/track/model/bucket.h"
#include "pg/track/refresh/timerange.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

/* From `start` to before `end`.  An end at or beyond the safe times is open. */
typedef struct TimeRange
{
	Timestamp start;
	Timestamp end;
} TimeRange;

typedef struct Bucket
{
	const Node *chain;
	int parameter;
} Bucket;

static const TimeRange all_times = {EARLIEST_SAFE_TIME, LATEST_SAFE_TIME};
static const TimeRange no_times = {LATEST_SAFE_TIME, EARLIEST_SAFE_TIME};

static TimeRange
range_around(TimeRange a, TimeRange b)
{
	return (TimeRange){Min(a.start, b.start), Max(a.end, b.end)};
}

static Timestamp
in_session_zone(Timestamp time)
{
	return DatumGetTimestampTz(
		DirectFunctionCall1(timestamp_timestamptz, TimestampGetDatum(time)));
}

/* A binary search for the first time whose bucket is at least `value`. */
static Timestamp
first_time_reaching(const Bucket *bucket, Timestamp value, bool is_value_zoned)
{
	const bool converts = is_value_zoned && base_type_of(bucket->chain) == DATEOID;
	Timestamp low = EARLIEST_SAFE_TIME;
	Timestamp high = LATEST_SAFE_TIME;
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "dcsw search", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);

	while (low < high)
	{
		const Timestamp middle = low + (high - low) / 2;
		const Timestamp found = chain_evaluate(bucket->chain, middle);

		if ((converts ? in_session_zone(found) : found) >= value)
			high = middle;
		else
			low = middle + 1;
		CHECK_FOR_INTERRUPTS();
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	return low;
}

/*
 * The times for which `bucket OPERATOR value` holds.  Types are converted as the operator does.
 */
static TimeRange
range_of_comparison(const Bucket *bucket, Oid operator, Timestamp value, Oid type)
{
	const char *const name = OidIsValid(operator) ? get_opname(operator) : "";
	const Oid own_type = base_type_of(bucket->chain);
	const bool is_zoned = type == TIMESTAMPTZOID;

	if (operator>=
		FirstNormalObjectId ||(!is_zoned && type != TIMESTAMPOID && type != DATEOID) ||
		(is_zoned && own_type == TIMESTAMPOID))
		return all_times;

	if (value <= EARLIEST_SAFE_TIME || value >= LATEST_SAFE_TIME)
		return all_times;
	if (!is_zoned && own_type == TIMESTAMPTZOID)
		value = in_session_zone(value);

	const Timestamp equal_from = first_time_reaching(bucket, value, is_zoned);
	const Timestamp above_from = first_time_reaching(bucket, value + 1, is_zoned);
	TimeRange range = all_times;

	if (strcmp(name, "=") == 0 || name[0] == '>')
		range.start = strcmp(name, ">") == 0 ? above_from : equal_from;
	if (strcmp(name, "=") == 0 || strcmp(name, "<=") == 0 || strcmp(name, "<") == 0)
		range.end = strcmp(name, "<") == 0 ? equal_from : above_from;
	return range;
}

static bool
is_bucket(const Bucket *bucket, const Node *node)
{
	return IsA(node, Param) && ((const Param *) node)->paramid == bucket->parameter;
}

static bool
find_group_or_subquery(Node *node, void *context)
{
	return node != NULL && (IsA(node, Param) || IsA(node, SubLink) ||
							expression_tree_walker(node, find_group_or_subquery, context));
}

/* NULL unless the expression is the same for every group, and is not null. */
static const Const *
fixed_value(Node *expression)
{
	const Const *const value =
		find_group_or_subquery(expression, NULL) ? NULL : evaluate_constant(expression);

	return value != NULL && !value->constisnull ? value : NULL;
}

static TimeRange
range_of_operator(const Bucket *bucket, const OpExpr *test)
{
	const bool is_left = is_bucket(bucket, linitial(test->args));
	const Const *const value =
		list_length(test->args) == 2 && (is_left || is_bucket(bucket, lsecond(test->args)))
			? fixed_value(is_left ? lsecond(test->args) : linitial(test->args))
			: NULL;

	if (value == NULL)
		return all_times;
	return range_of_comparison(bucket, is_left ? test->opno : get_commutator(test->opno),
							   time_from_datum(value->constvalue, value->consttype),
							   value->consttype);
}

/* For IN and ANY, whose range reaches from that of the least item to that of the greatest. */
static TimeRange
range_of_list(const Bucket *bucket, const ScalarArrayOpExpr *test)
{
	const Const *const list = test->useOr && is_bucket(bucket, linitial(test->args))
								  ? fixed_value(lsecond(test->args))
								  : NULL;

	if (list == NULL)
		return all_times;

	ArrayType *const array = DatumGetArrayTypeP(list->constvalue);
	ArrayIterator items = array_create_iterator(array, 0, NULL);
	const Oid type = ARR_ELEMTYPE(array);
	Timestamp least = DT_NOEND;
	Timestamp greatest = DT_NOBEGIN;
	NullableDatum item;

	while (array_iterate(items, &item.value, &item.isnull))
		if (!item.isnull)
		{
			least = Min(least, time_from_datum(item.value, type));
			greatest = Max(greatest, time_from_datum(item.value, type));
		}
	return range_around(range_of_comparison(bucket, test->opno, least, type),
						range_of_comparison(bucket, test->opno, greatest, type));
}

static TimeRange
range_of(const Bucket *bucket, const Node *condition)
{
	TimeRange range = is_orclause(condition) ? no_times : all_times;
	ListCell *cell = NULL;

	if (IsA(condition, OpExpr))
		return range_of_operator(bucket, (const OpExpr *) condition);
	if (IsA(condition, ScalarArrayOpExpr))
		return range_of_list(bucket, (const ScalarArrayOpExpr *) condition);
	if (!is_andclause(condition) && !is_orclause(condition))
		return all_times;
	foreach (cell, ((const BoolExpr *) condition)->args)
	{
		const TimeRange part = range_of(bucket, lfirst(cell));

		range = is_orclause(condition)
					? range_around(range, part)
					: (TimeRange){Max(range.start, part.start), Min(range.end, part.end)};
	}
	return range;
}

static Timestamp
wall_clock(const Const *zone, Timestamp time)
{
	return DatumGetTimestamp(
		DirectFunctionCall2(timestamptz_zone, zone->constvalue, TimestampTzGetDatum(time)));
}

/* Where clocks go back, a later time can have an earlier bucket, which misleads the search. */
static int64
margin_at(const Node *chain, Timestamp time)
{
	const int64 near = 2 * USECS_PER_DAY;

	for (; step_input(chain) != NULL; chain = step_input(chain))
	{
		const Const *const zone =
			step_zone(chain) != NULL ? fixed_value(step_zone(chain)) : NULL;

		if (zone != NULL && zone->consttype == TEXTOID &&
			wall_clock(zone, time + near) - wall_clock(zone, time - near) != 2 * near)
			return USECS_PER_DAY;
	}
	return 0;
}

static Node *
compare_time(const Node *chain, const char *operator, Timestamp limit)
{
	Node *const time = copyObject(chain_input(chain));
	List *const name = list_make2(makeString("pg_catalog"), makeString(pstrdup(operator)));

	return (Node *) make_op(make_parsestate(NULL), name, time,
							(Node *) time_constant(limit, base_type_of(time)), NULL, -1);
}

Node *
time_limits_of(const Tracker *tracker, const Node *condition)
{
	Node *limits = NULL;

	for (int i = 0; condition != NULL && i < tracker->group_count; i++)
	{
		const Node *const chain = tracker->groups[i].value.expression;

		if (step_input(chain) == NULL || !chain_is_bucket(chain))
			continue;

		const TimeRange range = range_of(&(Bucket){chain, i + 1}, condition);

		if (range.start > EARLIEST_SAFE_TIME)
			limits = make_and_qual(
				limits, compare_time(chain, ">=", range.start - margin_at(chain, range.start)));
		if (range.end < LATEST_SAFE_TIME)
			limits = make_and_qual(
				limits, compare_time(chain, "<", range.end + margin_at(chain, range.end)));
	}
	return limits;
}
