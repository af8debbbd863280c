#include "pg/host/dcsw.h"

#include "access/detoast.h"
#include "access/heaptoast.h"
#include "access/table.h"
#include "access/tableam.h"
#include "pg/convert/fetch.h"
#include "pg/convert/value.h"

/* A heap page's worth of chunks. */
#define PIECE_SIZE ((size_t) TOAST_MAX_CHUNK_SIZE * EXTERN_TUPLES_PER_PAGE)

/* Up to this many pieces, fetching all at once is as cheap as fetching twice. */
#define FETCH_WHOLE_PIECES 5

static size_t
pieces_of(size_t size)
{
	return (size + PIECE_SIZE - 1) / PIECE_SIZE;
}

/*
 * PostgreSQL writes a slice just after the header of the varlena that it is given.  So it is
 * given an address inside our copy, which puts the slice at its own offset.
 */
static void
fetch_pieces(Fetcher *fetcher, size_t first, size_t end)
{
	const size_t offset = first * PIECE_SIZE;
	const size_t size = Min(end * PIECE_SIZE, fetcher->size) - offset;
	Relation toast = table_open(fetcher->pointer.va_toastrelid, AccessShareLock);

	table_relation_fetch_toast_slice(toast, fetcher->pointer.va_valueid, (int32) fetcher->size,
									 (int32) offset, (int32) size,
									 (struct varlena *) ((char *) fetcher->copy + offset));
	table_close(toast, AccessShareLock);
	memset(fetcher->has_piece + first, true, end - first);
}

static void
load(Loader *self, const uint8_t *at, size_t size)
{
	Fetcher *const fetcher = (Fetcher *) self;
	const size_t offset = (size_t) (at - (const uint8_t *) VARDATA(fetcher->copy));
	const size_t end = size == 0 ? 0 : pieces_of(offset + size);

	for (size_t piece = offset / PIECE_SIZE; piece < end; piece++)
	{
		const size_t first = piece;

		while (piece < end && !fetcher->has_piece[piece])
			piece++;
		if (piece > first)
			fetch_pieces(fetcher, first, piece);
	}
}

static void
forget(Fetcher *fetcher)
{
	mem_free(fetcher->copy);
	mem_free(fetcher->has_piece);
	*fetcher = (Fetcher){.loader.load = load};
}

/* A user may have changed the column's storage, and a compressed value has no slices. */
static Reader
start_fetching(Fetcher *fetcher, Datum value, bool is_compressed, MemoryContext context)
{
	const size_t pieces = pieces_of(fetcher->size);
	Loader *loader = NULL;

	fetcher->copy = MemoryContextAlloc(context, VARHDRSZ + fetcher->size);
	fetcher->has_piece = MemoryContextAllocZero(context, pieces);
	SET_VARSIZE(fetcher->copy, VARHDRSZ + fetcher->size);
	if (is_compressed)
		memcpy(fetcher->copy, PG_DETOAST_DATUM(value), VARHDRSZ + fetcher->size);
	else if (pieces <= FETCH_WHOLE_PIECES)
		fetch_pieces(fetcher, 0, pieces);
	else
		loader = &fetcher->loader;

	const uint8_t *const bytes = (const uint8_t *) VARDATA(fetcher->copy);

	return (Reader){.at = bytes, .end = bytes + fetcher->size, .loader = loader};
}

/*
 * A TOASTed value never changes, so its pointer is a safe key; an address would not be.  It
 * takes the whole pointer, because CLUSTER can compress a value and keep its OIDs.
 */
const View *
fetcher_open(Fetcher *fetcher, Datum value, MemoryContext context)
{
	struct varatt_external pointer;

	if (!VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(value)))
	{
		forget(fetcher);
		fetcher->view = value_open(value);
		return &fetcher->view;
	}
	VARATT_EXTERNAL_GET_POINTER(pointer, DatumGetPointer(value));
	if (fetcher->view.whole.at != NULL &&
		memcmp(&fetcher->pointer, &pointer, sizeof pointer) == 0)
		return &fetcher->view;
	forget(fetcher);
	fetcher->pointer = pointer;
	fetcher->size = (size_t) pointer.va_rawsize - VARHDRSZ;
	fetcher->view = view_open(
		start_fetching(fetcher, value, VARATT_EXTERNAL_IS_COMPRESSED(pointer), context));
	return &fetcher->view;
}
