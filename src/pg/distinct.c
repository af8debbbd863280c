/*
 * dcsw_distinct(key): an exact distinct count that can run over a moving window frame.
 * Its state is a multiset of the keys' hashes.
 */
#include "pg/dcsw.h"

#include "pg/arguments.h"
#include "sketch/multiset.h"

static KeyTable *
state_arg(FunctionCallInfo fcinfo, MemoryContext home)
{
	if (!PG_ARGISNULL(0))
		return (KeyTable *) PG_GETARG_POINTER(0);

	MemoryContext caller = MemoryContextSwitchTo(home);
	KeyTable *const state = palloc(sizeof(KeyTable));

	*state = keytable_create(0);
	MemoryContextSwitchTo(caller);
	return state;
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
	MemoryContext home = aggregate_context(fcinfo);
	KeyTable *const state = state_arg(fcinfo, home);

	if (!PG_ARGISNULL(1))
	{
		const uint64_t hash = hash_arg(fcinfo);
		MemoryContext caller = MemoryContextSwitchTo(home);

		multiset_add(state, hash);
		MemoryContextSwitchTo(caller);
	}
	PG_RETURN_POINTER(state);
}

/* NULL asks the executor to count the frame afresh, should a key not be the one it added. */
SQL_FUNCTION(dcsw_distinct_inverse);
Datum
dcsw_distinct_inverse(PG_FUNCTION_ARGS)
{
	MemoryContext home = aggregate_context(fcinfo);
	KeyTable *const state = state_arg(fcinfo, home);

	if (!PG_ARGISNULL(1))
	{
		const uint64_t hash = hash_arg(fcinfo);
		MemoryContext caller = MemoryContextSwitchTo(home);

		fcinfo->isnull = !multiset_remove(state, hash);
		MemoryContextSwitchTo(caller);
	}
	PG_RETURN_POINTER(state);
}

SQL_FUNCTION(dcsw_distinct_final);
Datum
dcsw_distinct_final(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT64(PG_ARGISNULL(0) ? 0 : ((const KeyTable *) PG_GETARG_POINTER(0))->count);
}

/* A partial state travels as its hashes.  Only frames need the rows of each. */
SQL_FUNCTION(dcsw_distinct_serialize);
Datum
dcsw_distinct_serialize(PG_FUNCTION_ARGS)
{
	const KeyTable *const state = (const KeyTable *) PG_GETARG_POINTER(0);
	const size_t size = VARHDRSZ + state->count * sizeof(uint64_t);
	bytea *const hashes = palloc(size);
	uint8_t *next = (uint8_t *) hashes + VARHDRSZ;

	SET_VARSIZE(hashes, size);
	for (size_t i = 0; i < state->capacity; i++)
	{
		allow_cancel_at(i);
		if (state->slots[i].hash == 0)
			continue;
		store_le64(next, state->slots[i].hash);
		next += sizeof(uint64_t);
	}
	PG_RETURN_BYTEA_P(hashes);
}

/* Takes a serialized state as its second argument: see dcsw_agg_deserialize. */
SQL_FUNCTION(dcsw_distinct_combine);
Datum
dcsw_distinct_combine(PG_FUNCTION_ARGS)
{
	MemoryContext home = aggregate_context(fcinfo);
	KeyTable *const state = state_arg(fcinfo, home);

	if (PG_ARGISNULL(1))
		PG_RETURN_POINTER(state);

	const bytea *const hashes = PG_GETARG_BYTEA_PP(1);
	MemoryContext caller = MemoryContextSwitchTo(home);

	for (size_t i = 0; i < VARSIZE_ANY_EXHDR(hashes) / sizeof(uint64_t); i++)
	{
		multiset_add(state,
					 load_le64((const uint8_t *) VARDATA_ANY(hashes) + i * sizeof(uint64_t)));
		allow_cancel_at(i);
	}
	MemoryContextSwitchTo(caller);
	PG_RETURN_POINTER(state);
}
