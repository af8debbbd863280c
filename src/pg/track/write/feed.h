/*
 * What one trigger on one table feeds.  Working that out costs as much as storing a row, so a
 * session remembers it until some relation changes.
 */
#ifndef DCSW_TRACK_FEED_H
#define DCSW_TRACK_FEED_H

#include "commands/trigger.h"
#include "pg/track/write/batch.h"

typedef struct Feed
{
	bool counted;      /* its WHEN clause is dcsw_track_row() */
	bool ignores_rows; /* they are being restored */
	Tracker tracker;
	Layout layout;
} Feed;

/*
 * The feed of the firing trigger, good for the statement.  Raises an error unless dcsw_track()
 * could have made the trigger.
 */
extern const Feed *feed_of(FmgrInfo *function, const TriggerData *call);

/* Whether the session has the settings under which a dump is restored. */
extern bool session_restores(void);

#endif
