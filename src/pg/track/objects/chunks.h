/*
 * TimescaleDB keeps a hypertable's rows in chunks: inheritance children, to each of which it
 * copies the row triggers.
 *
 * It makes a copy in the default mode, which does not fire under session_replication_role =
 * replica.  So while this library is loaded, a copy of a tracker's trigger that is ENABLE
 * ALWAYS gets that mode too, and a table that is attached with rows gets a warning.
 */
#ifndef DCSW_TRACK_CHUNKS_H
#define DCSW_TRACK_CHUNKS_H

#include "pg/track/model/tracker.h"

/* Call it as the library is loaded, which may be in the middle of making a copy. */
extern void chunks_watch_copies(void);

extern bool is_hypertable(Oid table);

/*
 * Whether the table is a hypertable, or could become one without any event trigger firing.
 */
extern bool may_get_chunks(Oid table);

/* Enables or disables a trigger on this table alone.  `mode` is a value of tgenabled. */
extern void trigger_set_mode(Oid table, const char *trigger, char mode);

/* ENABLE ALWAYS TRIGGER, which older versions of TimescaleDB refuse, on it and its chunks. */
extern void hypertable_enable_always(Oid table, const char *trigger);

/*
 * Warns that the rows of a table that has just become a chunk or a partition are not counted.
 */
extern void warn_of_attached_rows(const Tracker *tracker, const char *table);

#endif
