/*
 * dcsw_agg(key [, ts [, settings [, weight]]]).  Its state is a GroupSketch.
 */
#include "pg/host/dcsw.h"

#include "catalog/pg_type.h"
#include "nodes/primnodes.h"
#include "pg/convert/arguments.h"
#include "pg/convert/clocks.h"
#include "pg/convert/value.h"
#include "pg/functions/groupsketch.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

enum
{
	ARG_STATE,
	ARG_KEY,
	ARG_TIME,
	ARG_SETTINGS,
	ARG_WEIGHT
};

/* What is the same for every row of a query.  It is cached in fn_extra. */
typedef struct CallInfo
{
	/*
	 * Rows can take the fast path: the settings are constant, there is no weight, and the
	 * time's datum is already its tick.
	 */
	bool has_fast_path;
	bool has_fixed_settings;
	Oid key_type;
	Oid time_type;
	KeyReader *keys;
	Settings settings; /* if fixed */
} CallInfo;

/* dcsw_agg(key) gives every row the bigint time 0. */
static inline NullableDatum
time_arg(FunctionCallInfo fcinfo)
{
	return PG_NARGS() > ARG_TIME ? fcinfo->args[ARG_TIME]
								 : (NullableDatum){.value = Int64GetDatum(0)};
}

static Settings
settings_arg(FunctionCallInfo fcinfo)
{
	if (PG_NARGS() <= ARG_SETTINGS || PG_ARGISNULL(ARG_SETTINGS))
		return settings_default();
	return value_settings(PG_GETARG_DATUM(ARG_SETTINGS));
}

static bool
settings_are_fixed(FunctionCallInfo fcinfo)
{
	const Aggref *const aggregate = AggGetAggref(fcinfo);

	return PG_NARGS() <= ARG_SETTINGS ||
		   (aggregate != NULL &&
			IsA(list_nth_node(TargetEntry, aggregate->args, ARG_SETTINGS - 1)->expr, Const));
}

static const CallInfo *
call_info(FunctionCallInfo fcinfo)
{
	FmgrInfo *const function = fcinfo->flinfo;

	if (function->fn_extra != NULL)
		return function->fn_extra;

	CallInfo call = {.key_type = getBaseType(get_fn_expr_argtype(function, ARG_KEY)),
					 .time_type = PG_NARGS() > ARG_TIME
									  ? getBaseType(get_fn_expr_argtype(function, ARG_TIME))
									  : INT8OID,
					 .has_fixed_settings = settings_are_fixed(fcinfo),
					 .settings = settings_arg(fcinfo)};
	MemoryContext caller = MemoryContextSwitchTo(function->fn_mcxt);

	key_check_aggregate_cast(fcinfo);
	check_event_time_type(call.time_type);
	call.keys = key_reader_create(call.key_type, PG_GET_COLLATION());
	call.has_fast_path = call.has_fixed_settings && PG_NARGS() <= ARG_WEIGHT &&
						 (call.time_type == TIMESTAMPTZOID || call.time_type == TIMESTAMPOID ||
						  call.time_type == INT8OID);
	function->fn_extra = memcpy(palloc(sizeof(CallInfo)), &call, sizeof(CallInfo));
	MemoryContextSwitchTo(caller);
	return function->fn_extra;
}

static GroupSketch *
group_sketch_create(FunctionCallInfo fcinfo, const Settings *settings, MemoryContext home)
{
	GroupSketch *const group = MemoryContextAlloc(home, sizeof(GroupSketch));

	*group = group_sketch_empty(fcinfo, settings);
	return group;
}

/* Rows with different settings give their union, so that their order does not matter. */
static GroupSketch *
group_sketch_for_row(FunctionCallInfo fcinfo, const CallInfo *call, MemoryContext home)
{
	GroupSketch *const group =
		PG_ARGISNULL(ARG_STATE) ? NULL : (GroupSketch *) PG_GETARG_POINTER(ARG_STATE);

	if (group != NULL && call->has_fixed_settings)
		return group;

	const Settings settings = call->has_fixed_settings ? call->settings : settings_arg(fcinfo);

	if (group == NULL)
		return group_sketch_create(fcinfo, &settings, home);

	MemoryContext caller = MemoryContextSwitchTo(home);

	sketch_coarsen(&group->sketch, &settings);
	MemoryContextSwitchTo(caller);
	return group;
}

static pg_noinline Datum
add_any_row(FunctionCallInfo fcinfo)
{
	MemoryContext home = aggregate_context(fcinfo);
	const CallInfo *const call = call_info(fcinfo);
	GroupSketch *const group = group_sketch_for_row(fcinfo, call, home);

	if (PG_ARGISNULL(ARG_KEY) || time_arg(fcinfo).isnull)
		PG_RETURN_POINTER(group);

	Clock clock = group->sketch.header.clock;
	const Tick tick = event_tick(time_arg(fcinfo).value, call->time_type, &clock);
	const Key key = key_read(call->keys, PG_GETARG_DATUM(ARG_KEY));
	MemoryContext caller = MemoryContextSwitchTo(home);

	sketch_use_clock(&group->sketch, clock);
	group_sketch_add(group, &key, tick, weight_arg(fcinfo, ARG_WEIGHT));
	MemoryContextSwitchTo(caller);
	PG_RETURN_POINTER(group);
}

static inline Datum
add_pending(FunctionCallInfo fcinfo, Sketch *sketch, uint64_t hash)
{
	sketch->pending.items[sketch->pending.count++] =
		(Entry){.hash = hash, .tick = DatumGetInt64(time_arg(fcinfo).value)};
	return PG_GETARG_DATUM(ARG_STATE);
}

static pg_noinline Datum
add_pending_key(FunctionCallInfo fcinfo, const CallInfo *call, Sketch *sketch)
{
	const Key key = key_read(call->keys, PG_GETARG_DATUM(ARG_KEY));

	return add_pending(fcinfo, sketch, key_hash(&key, sketch->header.settings.seed));
}

/*
 * The fast path for a method that sees every row (add_event).  An earlier row must have set the
 * clock.
 */
static pg_noinline Datum
add_event_fast(FunctionCallInfo fcinfo, const CallInfo *call, GroupSketch *group)
{
	const Settings *const settings = &group->sketch.header.settings;
	const Tick tick = DatumGetInt64(time_arg(fcinfo).value);
	const Key key = call->key_type == INT8OID
						? (Key){.kind = KEY_INTEGER, .integer = PG_GETARG_INT64(ARG_KEY)}
						: key_read(call->keys, PG_GETARG_DATUM(ARG_KEY));
	MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(group));

	if (group->spool != NULL)
		group_sketch_add(group, &key, tick, 1);
	else
	{
		const Entry entry = {.hash = key_hash(&key, settings->seed), .tick = tick};

		settings->method->add_event(group->sketch.state, &key, entry, 1);
	}
	MemoryContextSwitchTo(caller);
	PG_RETURN_POINTER(group);
}

/*
 * Nearly every row only needs to be hashed into the sketch's buffer of pending entries.  If
 * that buffer has room, then an earlier row has set the clock and the method takes entries, so
 * neither is checked again.
 */
SQL_FUNCTION(dcsw_agg_step);
Datum
dcsw_agg_step(PG_FUNCTION_ARGS)
{
	const CallInfo *const call = fcinfo->flinfo->fn_extra;
	GroupSketch *const group = (GroupSketch *) PG_GETARG_POINTER(ARG_STATE);

	if (unlikely(call == NULL || !call->has_fast_path || PG_ARGISNULL(ARG_STATE) ||
				 PG_ARGISNULL(ARG_KEY) || time_arg(fcinfo).isnull))
		return add_any_row(fcinfo);

	Sketch *const sketch = &group->sketch;

	if (unlikely(sketch->pending.count == sketch->pending.capacity))
		return sketch->state != NULL && sketch->header.settings.method->add_event != NULL
				   ? add_event_fast(fcinfo, call, group)
				   : add_any_row(fcinfo);
	if (call->key_type != INT8OID && call->key_type != INT4OID)
		return add_pending_key(fcinfo, call, sketch);

	const int64 key =
		call->key_type == INT8OID ? PG_GETARG_INT64(ARG_KEY) : PG_GETARG_INT32(ARG_KEY);

	return add_pending(fcinfo, sketch, integer_hash(key, sketch->header.settings.seed));
}

/* Also the serialization function: a partial state travels as a stored sketch. */
SQL_FUNCTION(dcsw_agg_final);
Datum
dcsw_agg_final(PG_FUNCTION_ARGS)
{
	return group_sketch_value((GroupSketch *) PG_GETARG_POINTER(0), aggregate_context(fcinfo));
}

/*
 * A deserialized state is only ever passed to a combine function, and ours read the serialized
 * bytes directly.  So this just copies them.
 */
SQL_FUNCTION(dcsw_agg_deserialize);
Datum
dcsw_agg_deserialize(PG_FUNCTION_ARGS)
{
	aggregate_context(fcinfo);
	PG_RETURN_POINTER(PG_GETARG_BYTEA_P_COPY(0));
}

SQL_FUNCTION(dcsw_agg_combine);
Datum
dcsw_agg_combine(PG_FUNCTION_ARGS)
{
	MemoryContext home = aggregate_context(fcinfo);

	if (PG_ARGISNULL(1))
	{
		fcinfo->isnull = PG_ARGISNULL(0);
		return PG_GETARG_DATUM(0);
	}

	const View partial = value_open(PG_GETARG_DATUM(1));
	GroupSketch *const group = PG_ARGISNULL(0)
								   ? group_sketch_create(fcinfo, &partial.header.settings, home)
								   : (GroupSketch *) PG_GETARG_POINTER(0);
	MemoryContext caller = MemoryContextSwitchTo(home);

	group_sketch_absorb(group, &partial);
	MemoryContextSwitchTo(caller);
	PG_RETURN_POINTER(group);
}
