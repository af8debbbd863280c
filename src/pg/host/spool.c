/*
 *	tape:  for each chunk, its size u32 | its bytes
 *
 * A tape lies in blocks of the file, in any order.  Those of an erased tape are used again.
 */
#include "pg/host/dcsw.h"

#include "commands/tablespace.h"
#include "executor/executor.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "pg/host/spool.h"
#include "pgstat.h"
#include "sketch/base/bits.h"
#include "storage/fd.h"
#include "utils/memutils.h"
#include "utils/resowner.h"

#define BLOCK_BYTES 32768
#define SIZE_BYTES sizeof(uint32)

/* With its overheads, a group of this size is within the SSPACE of dcsw_agg. */
#define TIGHT_ALLOWANCE 4096
#define FULL_ALLOWANCE 512

struct Spool
{
	dlist_node link;
	MemoryContextCallback on_reset;
	const AggState *node;
	MemoryContext home;
	MemoryContext token;
	ResourceOwner owner; /* the query's: a result may be asked for inside a subtransaction */

	File file; /* open once there are blocks */
	uint32 block_count;
	uint32 *spare_blocks;
	size_t spare_count;
	size_t spare_capacity;
};

/* Not in fn_extra: all of a node's aggregates share a spool, and Citus keeps no FmgrInfo. */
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

	MemoryContext home = node->hashcontext->ecxt_per_tuple_memory;
	Spool *const spool = MemoryContextAlloc(home, sizeof(Spool));

	*spool = (Spool){.on_reset = {.func = forget_spool, .arg = spool},
					 .node = node,
					 .home = home,
					 .owner = CurrentResourceOwner};
	MemoryContextRegisterResetCallback(home, &spool->on_reset);
	dlist_push_head(&spools, &spool->link);
	return spool;
}

/* Tapes start below the limit, which leaves room for their buffers. */
size_t
spool_allowance(const Spool *spool)
{
	const Size used = spool->home->mem_allocated;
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
spool_token(Spool *spool)
{
	if (spool->token == NULL)
		spool->token = AllocSetContextCreate(spool->home, "dcsw unions", ALLOCSET_SMALL_SIZES);
	return spool->token;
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

static uint32
take_block(Spool *spool)
{
	if (spool->spare_count > 0)
		return spool->spare_blocks[--spool->spare_count];
	if (spool->block_count == 0)
		open_file(spool);
	return spool->block_count++;
}

static size_t
blocks_of(const Tape *tape)
{
	return (size_t) ((tape->size + BLOCK_BYTES - 1) / BLOCK_BYTES);
}

static off_t
offset_of(const Tape *tape, uint64 position)
{
	return (off_t) tape->blocks[position / BLOCK_BYTES] * BLOCK_BYTES +
		   (off_t) (position % BLOCK_BYTES);
}

static void
append(Spool *spool, Tape *tape, uint8 *bytes, size_t size)
{
	while (size > 0)
	{
		const int part = (int) Min(size, BLOCK_BYTES - tape->size % BLOCK_BYTES);
		const size_t blocks = blocks_of(tape);

		if (tape->size % BLOCK_BYTES == 0)
		{
			if ((blocks & (blocks - 1)) == 0)
				tape->blocks = mem_resize(tape->blocks, Max(2 * blocks, 1) * sizeof(uint32));
			tape->blocks[blocks] = take_block(spool);
		}
		if (FileWrite(spool->file, (char *) bytes, part, offset_of(tape, tape->size),
					  WAIT_EVENT_BUFFILE_WRITE) != part)
			ereport(ERROR, errcode_for_file_access(),
					errmsg("could not write to file \"%s\": %m", FilePathName(spool->file)));
		tape->size += (uint64) part;
		bytes += part;
		size -= (size_t) part;
		CHECK_FOR_INTERRUPTS();
	}
}

/* The buffer's capacity doubles, so it is written out before the next pause would pass it. */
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

/* Reads on, to the end of a block, until the cursor's buffer has `size` unread bytes. */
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
		const int part = (int) Min(tape->size - cursor->position, BLOCK_BYTES);
		const ssize_t got =
			part == 0
				? 0
				: FileRead(spool->file, (char *) writer_reserve(buffer, (size_t) part), part,
						   offset_of(tape, cursor->position), WAIT_EVENT_BUFFILE_READ);

		if (got < 0)
			ereport(ERROR, errcode_for_file_access(),
					errmsg("could not read file \"%s\": %m", FilePathName(spool->file)));
		if (got == 0 || got < part)
			ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
					errmsg("temporary file \"%s\" ends too soon", FilePathName(spool->file)));
		buffer->size += (size_t) part;
		cursor->position += (uint64) part;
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
tape_erase(Spool *spool, Tape *tape)
{
	const size_t blocks = blocks_of(tape);

	if (spool->spare_count + blocks > spool->spare_capacity)
	{
		spool->spare_capacity = 2 * (spool->spare_count + blocks);
		spool->spare_blocks =
			mem_resize(spool->spare_blocks, spool->spare_capacity * sizeof(uint32));
	}
	for (size_t i = blocks; i-- > 0;)
		spool->spare_blocks[spool->spare_count++] = tape->blocks[i];
	writer_free(&tape->open);
	mem_free(tape->blocks);
	*tape = (Tape){0};
}
