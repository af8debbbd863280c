#include "pg/host/dcsw.h"

#include "pg/track/storage/recent.h"

static RecentWrite writes[RECENT_WRITES];

RecentWrite *
recent_write(uint32 shelf_hash)
{
	return &writes[shelf_hash % RECENT_WRITES];
}

void
recent_note(Oid pieces, uint32 shelf_hash, ItemPointerData root)
{
	*recent_write(shelf_hash) = (RecentWrite){pieces, shelf_hash, root};
}
