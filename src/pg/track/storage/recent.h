/*
 * The row that this session last wrote for each of its recent groups.  It is only a guess: some
 * groups share an item, and the row may have been vacuumed away or reused.
 */
#ifndef DCSW_TRACK_RECENT_H
#define DCSW_TRACK_RECENT_H

#include "storage/itemptr.h"

typedef struct RecentWrite
{
	Oid pieces; /* InvalidOid if the item is unused */
	uint32 group_hash;
	ItemPointerData root; /* as the index has it */
} RecentWrite;

#define RECENT_WRITES 256

extern void recent_note(Oid pieces, uint32 group_hash, ItemPointerData root);

/* The item for a group key's hash, or for any number up to RECENT_WRITES. */
extern RecentWrite *recent_write(uint32 group_hash);

#endif
