/*
 * The trackers that a session has written to.  Reading a definition and planning its terms
 * cost far more than storing a row, so they are kept until something that they rest on changes.
 */
#ifndef DCSW_TRACK_CACHE_H
#define DCSW_TRACK_CACHE_H

#include "access/tupdesc.h"
#include "pg/track/model/tracker.h"

typedef struct CachedTracker
{
	/* Its terms are planned, and their Vars are numbered as the inputs are, from 1. */
	Tracker tracker;
	TupleDesc inputs;
	bool may_write;  /* see tracker_may_write() */
	bool is_paused;  /* the trigger for inserts is disabled on the source itself */
	bool calls_code; /* some term is more than a column or a constant */
	Oid source_owner;
	Oid definition_owner;
	uint64 version; /* differs for each reading */
} CachedTracker;

/* Good until the transaction ends.  Raises an error unless this is a definition. */
extern const CachedTracker *cached_tracker(Oid definition, Oid sketch_type);

/*
 * The role to evaluate the terms as, or InvalidOid for whoever is acting, as with an index.
 * Only the table's owner may choose code for others to run.  So if the definition belongs to
 * someone else, which takes a change of owner, its code has no more than that role's rights.
 */
extern Oid evaluation_role(const CachedTracker *cached);

#endif
