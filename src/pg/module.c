/*
 * What happens when a server loads the library.
 */
#include "pg/host/dcsw.h"

#include "pg/track/objects/chunks.h"
#include "pg/track/write/viewdelete.h"

DECLARE_MODULE("dcsw", DCSW_VERSION);

/* More than editing a default sketch takes. */
#define WORKING_MEMORY ((size_t) 4 << 20)

/*
 * glibc gives freed memory back to the kernel above twice the largest block that it has seen
 * freed.  In a new backend, every call on a large sketch would then fault its working memory
 * in again, which takes as long as the work.  So free one large block, as any sort would.
 */
void
_PG_init(void)
{
	pfree(palloc(WORKING_MEMORY));
	chunks_watch_copies();
	view_delete_install_hooks();
}
