/*
 * dcsw_distinct(key): an exact distinct count that can run over a moving window frame.
 * Its state is a multiset of the keys' hashes.
 */
#include "pg/host/dcsw.h"

#include "pg/convert/arguments.h"
#include "sketch/exact/multiset.h"

/* A large table outgrows the cache, so hashes are queued while their slots are prefetched. */
#define QUEUE_SIZE 16

typedef struct DistinctState
{
	KeyTable rows_of;
	size_t queued;
	uint64_t queue[QUEUE_SIZE];
	MemoryContext context;
} DistinctState;

static DistinctState *
state_arg(FunctionCallInfo fcinfo)
{
	if (!PG_ARGISNULL(0))
		return (DistinctState *) PG_GETARG_POINTER(0);

	MemoryContext caller = MemoryContextSwitchTo(aggregate_context(fcinfo));
	DistinctState *const state = palloc(sizeof(DistinctState));

	*state = (DistinctState){.rows_of = keytable_create(0), .context = CurrentMemoryContext};
	MemoryContextSwitchTo(caller);
	return state;
}

/* Adds the queued hashes to the multiset, and returns it. */
static KeyTable *
flush_queue(DistinctState *state)
{
	MemoryContext caller = MemoryContextSwitchTo(state->context);

	for (size_t i = 0; i < state->queued; i++)
		multiset_add(&state->rows_of, state->queue[i]);
	state->queued = 0;
	MemoryContextSwitchTo(caller);
	return &state->rows_of;
}

static inline void
add_hash(DistinctState *state, uint64_t hash)
{
	if (state->queued == QUEUE_SIZE)
		flush_queue(state);
	__builtin_prefetch(&state->rows_of.slots[keytable_home(&state->rows_of, hash)]);
	state->queue[state->queued++] = hash;
}

static uint64_t
hash_arg(FunctionCallInfo fcinfo)
{
	if (fcinfo->flinfo->fn_extra == NULL)
		key_check_aggregate_cast(fcinfo);

	const Key key = key_arg(fcinfo, 1);

	return key_hash(&key, 0);
}

SQL_FUNCTION(dcsw_distinct_step);
Datum
dcsw_distinct_step(PG_FUNCTION_ARGS)
{
	DistinctState *const state = state_arg(fcinfo);

	if (!PG_ARGISNULL(1))
		add_hash(state, hash_arg(fcinfo));
	PG_RETURN_POINTER(state);
}

/* NULL asks the executor to count the frame afresh, should a key not be the one it added. */
SQL_FUNCTION(dcsw_distinct_inverse);
Datum
dcsw_distinct_inverse(PG_FUNCTION_ARGS)
{
	DistinctState *const state = state_arg(fcinfo);

	if (!PG_ARGISNULL(1))
	{
		const uint64_t hash = hash_arg(fcinfo);
		MemoryContext caller = MemoryContextSwitchTo(state->context);

		fcinfo->isnull = !multiset_remove(flush_queue(state), hash);
		MemoryContextSwitchTo(caller);
	}
	PG_RETURN_POINTER(state);
}

SQL_FUNCTION(dcsw_distinct_final);
Datum
dcsw_distinct_final(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT64(PG_ARGISNULL(0) ? 0 : flush_queue(state_arg(fcinfo))->count);
}

/* A partial state travels as its hashes.  Only frames need the rows of each. */
SQL_FUNCTION(dcsw_distinct_serialize);
Datum
dcsw_distinct_serialize(PG_FUNCTION_ARGS)
{
	const KeyTable *const table = flush_queue(state_arg(fcinfo));
	const size_t size = VARHDRSZ + table->count * sizeof(uint64_t);
	bytea *const hashes = palloc(size);
	uint8_t *next = (uint8_t *) hashes + VARHDRSZ;

	SET_VARSIZE(hashes, size);
	for (size_t i = 0; i < table->capacity; i++)
	{
		allow_cancel_at(i);
		if (table->slots[i].hash == 0)
			continue;
		store_le64(next, table->slots[i].hash);
		next += sizeof(uint64_t);
	}
	PG_RETURN_BYTEA_P(hashes);
}

/* Takes a serialized state as its second argument: see dcsw_agg_deserialize. */
SQL_FUNCTION(dcsw_distinct_combine);
Datum
dcsw_distinct_combine(PG_FUNCTION_ARGS)
{
	DistinctState *const state = state_arg(fcinfo);

	if (PG_ARGISNULL(1))
		PG_RETURN_POINTER(state);

	const bytea *const hashes = PG_GETARG_BYTEA_PP(1);

	for (size_t i = 0; i < VARSIZE_ANY_EXHDR(hashes) / sizeof(uint64_t); i++)
	{
		add_hash(state,
				 load_le64((const uint8_t *) VARDATA_ANY(hashes) + i * sizeof(uint64_t)));
		allow_cancel_at(i);
	}
	PG_RETURN_POINTER(state);
}
