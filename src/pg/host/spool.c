/*
 *	tape:  for each chunk, its size u32 | its bytes
 *
 * A tape lies in extents of the file.  A new extent adds an eighth to the tape, or just what
 * the chunk needs if that is more.  So little of the file is unused, which matters since
 * temp_file_limit counts holes too, and yet a long tape has few extents.
 */
#include "pg/host/dcsw.h"

#include "commands/tablespace.h"
#include "executor/executor.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "pg/host/spool.h"
#include "sketch/base/bits.h"
#include "storage/fd.h"
#include "utils/memutils.h"
#include "utils/resowner.h"
#include "utils/wait_event.h"

#define MAX_TRANSFER_BYTES 32768
#define SIZE_BYTES sizeof(uint32)

/*
 * How much memory a group may take once the hash table is three quarters full, and once it is a
 * quarter over its limit.  With its overheads, a group of the first size is within the SSPACE
 * of dcsw_agg.
 */
#define TIGHT_ALLOWANCE 4096
#define FULL_ALLOWANCE 512

struct Spool
{
	dlist_node link;
	MemoryContextCallback on_reset;
	const AggState *node;
	MemoryContext groups;
	MemoryContext shared_context;

	/* the query's, since a result may be asked for in a subtransaction */
	ResourceOwner owner;

	File file; /* open once file_size is above 0 */
	uint64 file_size;
};

/*
 * The spools of all running hash aggregations.  They cannot be kept in fn_extra, because all of
 * a node's aggregates share one, and because Citus does not keep an FmgrInfo from call to call.
 */
static dlist_head spools = DLIST_STATIC_INIT(spools);

static void
forget_spool(void *argument)
{
	dlist_delete(&((Spool *) argument)->link);
}

Spool *
spool_of(FunctionCallInfo fcinfo)
{
	if (fcinfo->context == NULL || !IsA(fcinfo->context, AggState))
		return NULL;

	const AggState *const node = (const AggState *) fcinfo->context;
	dlist_iter each;

	if (node->hashcontext == NULL || node->curaggcontext != node->hashcontext)
		return NULL;
	dlist_foreach(each, &spools)
	{
		Spool *const spool = dlist_container(Spool, link, each.cur);

		if (spool->node == node)
			return spool;
	}

	MemoryContext groups = node->hashcontext->ecxt_per_tuple_memory;
	Spool *const spool = MemoryContextAlloc(groups, sizeof(Spool));

	*spool = (Spool){.on_reset = {.func = forget_spool, .arg = spool},
					 .node = node,
					 .groups = groups,
					 .owner = CurrentResourceOwner};
	MemoryContextRegisterResetCallback(groups, &spool->on_reset);
	dlist_push_head(&spools, &spool->link);
	return spool;
}

/*
 * Groups start to spill before the limit is reached, which leaves room for their tapes'
 * buffers.
 */
size_t
spool_allowance(const Spool *spool)
{
	const Size used = spool->groups->mem_allocated;
	const Size quarter = spool->node->hash_mem_limit / 4;

	if (used < 3 * quarter)
		return SIZE_MAX;
	return used - 3 * quarter < 2 * quarter ? TIGHT_ALLOWANCE : FULL_ALLOWANCE;
}

bool
spool_is_full(const Spool *spool)
{
	return spool_allowance(spool) == FULL_ALLOWANCE;
}

MemoryContext
spool_shared_context(Spool *spool)
{
	if (spool->shared_context == NULL)
		spool->shared_context =
			AllocSetContextCreate(spool->groups, "dcsw unions", ALLOCSET_SMALL_SIZES);
	return spool->shared_context;
}

/* After an error this is not called, and the resource owner closes the file. */
static void
close_file(Datum argument)
{
	FileClose(((const Spool *) DatumGetPointer(argument))->file);
}

static void
open_file(Spool *spool)
{
	ResourceOwner caller = CurrentResourceOwner;

	PrepareTempTablespaces();
	CurrentResourceOwner = spool->owner;
	spool->file = OpenTemporaryFile(false);
	CurrentResourceOwner = caller;
	RegisterExprContextCallback(spool->node->hashcontext, close_file, PointerGetDatum(spool));
}

static void
add_extent(Spool *spool, Tape *tape, uint64 size)
{
	const size_t count = tape->extent_count;

	if (spool->file_size == 0)
		open_file(spool);
	/* The array doubles whenever its length reaches a power of two. */
	if ((count & (count - 1)) == 0)
		tape->extents = mem_resize(tape->extents, Max(2 * count, 1) * sizeof(Extent));
	tape->extents[tape->extent_count++] = (Extent){.offset = spool->file_size, .size = size};
	tape->capacity += size;
	spool->file_size += size;
}

/* Where the tape's next `size` bytes from `position` lie, as far as one system call can go. */
static Extent
locate(const Tape *tape, uint64 position, uint64 size)
{
	const Extent *extent = tape->extents;

	for (; position >= extent->size; extent++)
		position -= extent->size;
	size = Min(size, MAX_TRANSFER_BYTES);
	return (Extent){.offset = extent->offset + position,
					.size = Min(size, extent->size - position)};
}

static void
append(Spool *spool, Tape *tape, uint8 *bytes, size_t size)
{
	if (tape->size + size > tape->capacity)
		add_extent(spool, tape, Max(tape->size + size - tape->capacity, tape->capacity / 8));
	while (size > 0)
	{
		const Extent part = locate(tape, tape->size, size);

		if (FileWrite(spool->file, (char *) bytes, (int) part.size, (off_t) part.offset,
					  WAIT_EVENT_BUFFILE_WRITE) != (int) part.size)
			ereport(ERROR, errcode_for_file_access(),
					errmsg("could not write to file \"%s\": %m", FilePathName(spool->file)));
		tape->size += part.size;
		bytes += part.size;
		size -= part.size;
		CHECK_FOR_INTERRUPTS();
	}
}

/*
 * The chunk is written a little before it reaches the allowance, since one more record could
 * make its buffer double.
 */
void
tape_pause(Spool *spool, Tape *tape)
{
	Writer *const open = &tape->open;
	const size_t allowance = Min(spool_allowance(spool), TIGHT_ALLOWANCE);

	if (open->size < allowance - allowance / 8)
		return;
	writer_reserve(open, SIZE_BYTES);
	memmove(open->data + SIZE_BYTES, open->data, open->size);
	store_le32(open->data, (uint32) open->size);
	append(spool, tape, open->data, SIZE_BYTES + open->size);
	open->size = 0;
	if (open->capacity > allowance)
		writer_free(open);
}

/* Reads ahead until the cursor's buffer has `size` unread bytes. */
static void
fill(Spool *spool, const Tape *tape, TapeCursor *cursor, size_t size)
{
	Writer *const buffer = &cursor->buffer;

	if (buffer->size - cursor->used >= size)
		return;
	buffer->size -= cursor->used;
	if (buffer->size > 0)
		memmove(buffer->data, buffer->data + cursor->used, buffer->size);
	cursor->used = 0;
	while (buffer->size < size)
	{
		const uint64 left = tape->size - cursor->position;
		const Extent part = left == 0 ? (Extent){0} : locate(tape, cursor->position, left);
		const ssize_t got =
			FileRead(spool->file, (char *) writer_reserve(buffer, part.size), (int) part.size,
					 (off_t) part.offset, WAIT_EVENT_BUFFILE_READ);

		if (got < 0)
			ereport(ERROR, errcode_for_file_access(),
					errmsg("could not read file \"%s\": %m", FilePathName(spool->file)));
		if (got == 0 || got < (ssize_t) part.size)
			ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
					errmsg("temporary file \"%s\" ends too soon", FilePathName(spool->file)));
		buffer->size += part.size;
		cursor->position += part.size;
		CHECK_FOR_INTERRUPTS();
	}
}

bool
tape_read(Spool *spool, const Tape *tape, TapeCursor *cursor, Reader *chunk)
{
	if (cursor->position == tape->size && cursor->used == cursor->buffer.size)
	{
		const bool has_open = !cursor->is_past_file && tape->open.size > 0;

		writer_free(&cursor->buffer);
		cursor->used = 0;
		cursor->is_past_file = true;
		if (has_open)
			*chunk = reader_over(tape->open.data, tape->open.size);
		return has_open;
	}
	fill(spool, tape, cursor, SIZE_BYTES);

	const size_t size = load_le32(cursor->buffer.data + cursor->used);

	fill(spool, tape, cursor, SIZE_BYTES + size);
	*chunk = reader_over(cursor->buffer.data + cursor->used + SIZE_BYTES, size);
	cursor->used += SIZE_BYTES + size;
	return true;
}

void
tape_erase(Tape *tape)
{
	writer_free(&tape->open);
	tape->size = 0;
}
