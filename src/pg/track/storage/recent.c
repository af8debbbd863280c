#include "pg/host/dcsw.h"

#include "pg/track/storage/recent.h"

static RecentWrite writes[RECENT_WRITES];

RecentWrite *
recent_write(uint32 group_hash)
{
	return &writes[group_hash % RECENT_WRITES];
}

void
recent_note(Oid pieces, uint32 group_hash, ItemPointerData root)
{
	*recent_write(group_hash) = (RecentWrite){pieces, group_hash, root};
}
