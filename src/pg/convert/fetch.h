/*
 * Reads a TOASTed sketch piece by piece, as a query asks for the bytes, and remembers it.
 */
#ifndef DCSW_FETCH_H
#define DCSW_FETCH_H

#include "sketch/value/view.h"

/* All zeroes is one that holds nothing. */
typedef struct Fetcher
{
	Loader loader; /* first, so that it leads back to the fetcher */
	struct varatt_external pointer;
	size_t size;
	struct varlena *copy;
	bool *has_piece;
	View view;
} Fetcher;

/*
 * Opens a value of any form.  The view is good until the next call, and while `value` is.
 * What is kept between calls goes into `context`.
 */
extern const View *fetcher_open(Fetcher *fetcher, Datum value, MemoryContext context);

#endif
