/*
 * Running a query that was built as a tree, with a snapshot of the caller's choice.
 */
#ifndef DCSW_TRACK_QUERY_H
#define DCSW_TRACK_QUERY_H

#include "executor/tuptable.h"
#include "nodes/parsenodes.h"
#include "utils/snapshot.h"

/* Gets each row, with all its values, in a short-lived context. */
typedef void (*RowCallback)(TupleTableSlot *row, void *argument);

/* Analyzes SQL that we wrote, into the current context. */
extern Query *query_from_sql(const char *sql);

/* Adds a condition to the WHERE.  NULL adds none. */
extern void query_restrict(Query *query, const Node *condition);

/*
 * A copy with its views and row security expanded.  Like a tracker's triggers, it sees each row
 * of the current user's own tables, whatever their policies say.
 */
extern Query *query_rewrite(const Query *query);

/*
 * Runs such a copy.  If `may_be_parallel`, the callback can insert rows, but change no others.
 */
extern void query_run(const Query *query, Snapshot snapshot, bool may_be_parallel,
					  RowCallback callback, void *argument);

#endif
