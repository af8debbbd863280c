/*
 * The arguments that SQL functions share: sketches, windows and keys.
 *
 * These keep a cache in fn_extra, so their callers cannot use it.  A set-returning function
 * therefore returns its rows in materialize mode.
 */
#ifndef DCSW_ARGUMENTS_H
#define DCSW_ARGUMENTS_H

#include "pg/convert/keys.h"
#include "sketch/value/window.h"

/*
 * The sketch in argument 0 or 1, or NULL for SQL's NULL; valid until the function returns.
 * A TOASTed value is fetched piece by piece as it is read, and only once over many calls.
 */
extern const View *sketch_arg(FunctionCallInfo fcinfo, int argno);

/* In place of fn_extra: a block that starts as zeroes, and lasts from call to call. */
extern void *call_memory(FunctionCallInfo fcinfo, size_t size);

/* Whether the call has this argument and it is NULL. */
extern bool null_arg(FunctionCallInfo fcinfo, int argno);

/*
 * The window of `view`, which may be NULL, that starts at the time in argument `argno`; all
 * that the sketch holds if the call has no such argument.  The time must not be NULL.  One
 * before the sketch's horizon is an error.
 */
extern Window window_arg(FunctionCallInfo fcinfo, const View *view, int argno);

/* The base type of a function's one polymorphic time argument. */
extern Oid time_arg_type(FunctionCallInfo fcinfo, int argno);

/* The key in a function's one key argument, which must not be NULL.  See key_read(). */
extern Key key_arg(FunctionCallInfo fcinfo, int argno);

/* The weight in this argument: 1 if the call has none, and 0 for NULL. */
extern int64 weight_arg(FunctionCallInfo fcinfo, int argno);

/* Where the calling aggregate keeps its state.  An error if no aggregate is calling. */
extern MemoryContext aggregate_context(FunctionCallInfo fcinfo);

/* A count as a bigint, which stops at the largest one. */
extern int64 count_to_int64(double count);

#endif
