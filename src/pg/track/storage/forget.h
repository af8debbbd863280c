/*
 * Deleting a group's pieces for good, as DELETE on the view and a refresh do.  Unlike all else
 * that touches the pieces, this may wait for writers.
 *
 * The pieces that a snapshot sees hold exactly the events that it sees.  So if we delete each
 * of those, no other piece has any of its events, and every later event stays.  That fails only
 * if a writer has folded one of them meanwhile.  The caller then tries a newer snapshot.
 */
#ifndef DCSW_TRACK_FORGET_H
#define DCSW_TRACK_FORGET_H

#include "pg/track/storage/store.h"
#include "utils/hsearch.h"

typedef enum ForgetResult
{
	FORGET_DONE,
	FORGET_DONE_BEFORE, /* by this transaction, since the snapshot */
	FORGET_CHANGED,     /* by another transaction; nothing was deleted */
} ForgetResult;

/* A snapshot, and what forget_group() keeps between its calls for one tracker under it. */
typedef struct ForgetScope
{
	Snapshot snapshot;
	MemoryContext memory;
	HTAB *digested; /* in `memory`; at first NULL */
} ForgetScope;

/*
 * Stops the folding, so that a newer snapshot soon succeeds; store_resume_folding() undoes
 * that. A refresh also waits for all other transactions that have come here, and they for it.
 */
extern void lock_for_forgetting(const Tracker *tracker, bool is_refresh);

/* Deletes the pieces, of the groups that equal this one, that the snapshot sees. */
extern ForgetResult forget_group(const Tracker *tracker, const GroupValue *group,
								 ForgetScope *scope);

/* Whether two groups are one to GROUP BY. */
extern bool groups_equal(const Tracker *tracker, const GroupValue *a, const GroupValue *b);

/* For a transaction that cannot take a newer snapshot.  `verb` begins the hint. */
extern _Noreturn void forget_fail_to_serialize(const char *verb);

#endif
