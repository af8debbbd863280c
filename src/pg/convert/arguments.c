#include "pg/host/dcsw.h"

#include "datatype/timestamp.h"
#include "nodes/primnodes.h"
#include "pg/convert/arguments.h"
#include "pg/convert/clocks.h"
#include "pg/convert/fetch.h"
#include "utils/lsyscache.h"

typedef struct CallCache
{
	Fetcher sketches[2];
	Oid time_type;
	KeyReader *keys;
	void *own; /* see call_memory() */
} CallCache;

static CallCache *
cache_of(FunctionCallInfo fcinfo)
{
	FmgrInfo *const function = fcinfo->flinfo;

	if (function->fn_extra == NULL)
		function->fn_extra = MemoryContextAllocZero(function->fn_mcxt, sizeof(CallCache));
	return function->fn_extra;
}

void *
call_memory(FunctionCallInfo fcinfo, size_t size)
{
	CallCache *const cache = cache_of(fcinfo);

	if (cache->own == NULL)
		cache->own = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, size);
	return cache->own;
}

static Oid
arg_type(FunctionCallInfo fcinfo, int argno)
{
	const Oid type = get_fn_expr_argtype(fcinfo->flinfo, argno);

	if (!OidIsValid(type))
		ereport(ERROR, errcode(ERRCODE_INDETERMINATE_DATATYPE),
				errmsg("could not determine the type of argument %d", argno + 1));
	return type;
}

const View *
sketch_arg(FunctionCallInfo fcinfo, int argno)
{
	if (PG_ARGISNULL(argno))
		return NULL;
	return fetcher_open(&cache_of(fcinfo)->sketches[argno], PG_GETARG_DATUM(argno),
						fcinfo->flinfo->fn_mcxt);
}

bool
null_arg(FunctionCallInfo fcinfo, int argno)
{
	return argno < PG_NARGS() && PG_ARGISNULL(argno);
}

Oid
time_arg_type(FunctionCallInfo fcinfo, int argno)
{
	CallCache *const cache = cache_of(fcinfo);

	if (!OidIsValid(cache->time_type))
		cache->time_type = getBaseType(arg_type(fcinfo, argno));
	return cache->time_type;
}

/*
 * Whether `since` is before the horizon by so little that the cause is probably two servers'
 * different now().
 */
static bool
is_just_before(Tick since, Tick horizon, Clock clock)
{
	return clock != CLOCK_INTEGER && (uint64) horizon - (uint64) since <= 5 * USECS_PER_MINUTE;
}

Window
window_arg(FunctionCallInfo fcinfo, const View *view, int argno)
{
	Window window = {.view = view, .since = TICK_MIN};

	if (argno >= PG_NARGS())
		return window_narrow(window);

	const Clock clock = view == NULL ? CLOCK_UNSET : view->header.clock;

	if (!since_tick(PG_GETARG_DATUM(argno), time_arg_type(fcinfo, argno), clock,
					&window.since) &&
		view != NULL)
	{
		/* The window starts after every possible tick, so it sees an empty sketch. */
		View *const empty = palloc(sizeof(View));

		*empty = *view;
		empty->payload.end = empty->payload.at;
		return (Window){.view = empty, .since = TICK_MAX};
	}
	if (view != NULL && window.since < view->header.horizon)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("window starts before the sketch's horizon"),
			errdetail("The window starts at %s, but the sketch was trimmed to %s.",
					  tick_print(window.since, clock), tick_print(view->header.horizon, clock)),
			is_just_before(window.since, view->header.horizon, clock)
				? errhint("Start at the horizon or later. If another server trims the sketch, "
						  "its now() is a little later, so give it a longer retention.")
				: errhint("Start at the horizon or later, or leave the start out to use all "
						  "that the sketch holds."));
	return window;
}

Key
key_arg(FunctionCallInfo fcinfo, int argno)
{
	CallCache *const cache = cache_of(fcinfo);

	if (cache->keys == NULL)
	{
		const Oid type = arg_type(fcinfo, argno);
		const Node *const call = fcinfo->flinfo->fn_expr;

		if (IsA(call, FuncExpr))
			key_check_cast(list_nth(((const FuncExpr *) call)->args, argno));

		MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);

		cache->keys = key_reader_create(type, PG_GET_COLLATION());
		MemoryContextSwitchTo(caller);
	}
	return key_read(cache->keys, PG_GETARG_DATUM(argno));
}

int64
weight_arg(FunctionCallInfo fcinfo, int argno)
{
	if (argno >= PG_NARGS())
		return 1;
	return PG_ARGISNULL(argno) ? 0 : PG_GETARG_INT64(argno);
}

MemoryContext
aggregate_context(FunctionCallInfo fcinfo)
{
	MemoryContext context = NULL;

	if (!AggCheckCallContext(fcinfo, &context))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("function %s is only for use by its aggregate",
					   get_func_name(fcinfo->flinfo->fn_oid)));
	return context;
}

int64
count_to_int64(double count)
{
	return count < 0x1p63 ? (int64) count : PG_INT64_MAX;
}
