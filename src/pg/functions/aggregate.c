/*
 * dcsw_agg(key [, ts [, settings [, weight]]]).  Its state is a Gathering.
 */
#include "pg/host/dcsw.h"

#include "catalog/pg_type.h"
#include "nodes/primnodes.h"
#include "pg/convert/arguments.h"
#include "pg/convert/clocks.h"
#include "pg/convert/value.h"
#include "pg/functions/gathering.h"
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
typedef struct Call
{
	/*
	 * Rows can take the fast path: the settings are constant, there is no weight, and the
	 * time's datum is already its tick.
	 */
	bool is_plain;
	bool has_fixed_settings;
	Oid key_type;
	Oid time_type;
	KeyReader *keys;
	Settings settings; /* if fixed */
} Call;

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

static const Call *
call_of(FunctionCallInfo fcinfo)
{
	FmgrInfo *const function = fcinfo->flinfo;

	if (function->fn_extra != NULL)
		return function->fn_extra;

	Call call = {.key_type = getBaseType(get_fn_expr_argtype(function, ARG_KEY)),
				 .time_type = PG_NARGS() > ARG_TIME
								  ? getBaseType(get_fn_expr_argtype(function, ARG_TIME))
								  : INT8OID,
				 .has_fixed_settings = settings_are_fixed(fcinfo),
				 .settings = settings_arg(fcinfo)};
	MemoryContext caller = MemoryContextSwitchTo(function->fn_mcxt);

	key_check_aggregate_cast(fcinfo);
	check_event_time_type(call.time_type);
	call.keys = key_reader_create(call.key_type, PG_GET_COLLATION());
	call.is_plain = call.has_fixed_settings && PG_NARGS() <= ARG_WEIGHT &&
					(call.time_type == TIMESTAMPTZOID || call.time_type == TIMESTAMPOID ||
					 call.time_type == INT8OID);
	function->fn_extra = memcpy(palloc(sizeof(Call)), &call, sizeof(Call));
	MemoryContextSwitchTo(caller);
	return function->fn_extra;
}

static Gathering *
gathering_create(FunctionCallInfo fcinfo, const Settings *settings, MemoryContext home)
{
	Gathering *const gathering = MemoryContextAlloc(home, sizeof(Gathering));

	*gathering = gathering_empty(fcinfo, settings);
	return gathering;
}

/* Rows with different settings give their union, so that their order does not matter. */
static Gathering *
gathering_for_row(FunctionCallInfo fcinfo, const Call *call, MemoryContext home)
{
	Gathering *const gathering =
		PG_ARGISNULL(ARG_STATE) ? NULL : (Gathering *) PG_GETARG_POINTER(ARG_STATE);

	if (gathering != NULL && call->has_fixed_settings)
		return gathering;

	const Settings settings = call->has_fixed_settings ? call->settings : settings_arg(fcinfo);

	if (gathering == NULL)
		return gathering_create(fcinfo, &settings, home);

	MemoryContext caller = MemoryContextSwitchTo(home);

	sketch_coarsen(&gathering->sketch, &settings);
	MemoryContextSwitchTo(caller);
	return gathering;
}

static pg_noinline Datum
add_any_row(FunctionCallInfo fcinfo)
{
	MemoryContext home = aggregate_context(fcinfo);
	const Call *const call = call_of(fcinfo);
	Gathering *const gathering = gathering_for_row(fcinfo, call, home);

	if (PG_ARGISNULL(ARG_KEY) || time_arg(fcinfo).isnull)
		PG_RETURN_POINTER(gathering);

	Clock clock = gathering->sketch.header.clock;
	const Tick tick = event_tick(time_arg(fcinfo).value, call->time_type, &clock);
	const Key key = key_read(call->keys, PG_GETARG_DATUM(ARG_KEY));
	MemoryContext caller = MemoryContextSwitchTo(home);

	sketch_use_clock(&gathering->sketch, clock);
	gathering_add(gathering, &key, tick, weight_arg(fcinfo, ARG_WEIGHT));
	MemoryContextSwitchTo(caller);
	PG_RETURN_POINTER(gathering);
}

static inline Datum
add_pending(FunctionCallInfo fcinfo, Sketch *sketch, uint64_t hash)
{
	sketch->pending.items[sketch->pending.count++] =
		(Entry){.hash = hash, .tick = DatumGetInt64(time_arg(fcinfo).value)};
	return PG_GETARG_DATUM(ARG_STATE);
}

static pg_noinline Datum
add_pending_key(FunctionCallInfo fcinfo, const Call *call, Sketch *sketch)
{
	const Key key = key_read(call->keys, PG_GETARG_DATUM(ARG_KEY));

	return add_pending(fcinfo, sketch, key_hash(&key, sketch->header.settings.seed));
}

/*
 * The fast path for a method that sees every row (add_event).  An earlier row must have set the
 * clock.
 */
static pg_noinline Datum
add_plain_event(FunctionCallInfo fcinfo, const Call *call, Gathering *gathering)
{
	const Settings *const settings = &gathering->sketch.header.settings;
	const Tick tick = DatumGetInt64(time_arg(fcinfo).value);
	const Key key = call->key_type == INT8OID
						? (Key){.kind = KEY_INTEGER, .integer = PG_GETARG_INT64(ARG_KEY)}
						: key_read(call->keys, PG_GETARG_DATUM(ARG_KEY));
	MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(gathering));

	if (gathering->spool != NULL)
		gathering_add(gathering, &key, tick, 1);
	else
	{
		const Entry entry = {.hash = key.kind == KEY_INTEGER
										 ? integer_hash(key.integer, settings->seed)
										 : key_hash(&key, settings->seed),
							 .tick = tick};

		settings->method->add_event(gathering->sketch.state, &key, entry, 1);
	}
	MemoryContextSwitchTo(caller);
	PG_RETURN_POINTER(gathering);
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
	const Call *const call = fcinfo->flinfo->fn_extra;
	Gathering *const gathering = (Gathering *) PG_GETARG_POINTER(ARG_STATE);

	if (unlikely(call == NULL || !call->is_plain || PG_ARGISNULL(ARG_STATE) ||
				 PG_ARGISNULL(ARG_KEY) || time_arg(fcinfo).isnull))
		return add_any_row(fcinfo);

	Sketch *const sketch = &gathering->sketch;

	if (unlikely(sketch->pending.count == sketch->pending.capacity))
		return sketch->state != NULL && sketch->header.settings.method->add_event != NULL
				   ? add_plain_event(fcinfo, call, gathering)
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
	return gathering_value((Gathering *) PG_GETARG_POINTER(0), aggregate_context(fcinfo));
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
	Gathering *const gathering = PG_ARGISNULL(0)
									 ? gathering_create(fcinfo, &partial.header.settings, home)
									 : (Gathering *) PG_GETARG_POINTER(0);
	MemoryContext caller = MemoryContextSwitchTo(home);

	gathering_absorb(gathering, &partial);
	MemoryContextSwitchTo(caller);
	PG_RETURN_POINTER(gathering);
}
