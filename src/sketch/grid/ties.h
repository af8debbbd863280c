/*
 * A level's live cells, grouped by tick.  Where many cells share a tick, as with dates or
 * rounded times, looking each tick up is several times quicker than sorting the cells.
 */
#ifndef DCSW_TIES_H
#define DCSW_TIES_H

#include "sketch/codec/rans.h"
#include "sketch/grid/cells.h"

/* Each tick has a label from 1 up, in no particular order.  Cells that are not live have 0. */
typedef struct Ties
{
	size_t groups;
	uint32_t *labels;  /* of each cell */
	RansRange *ranges; /* for each label, where its cells come when the newest are first */
	uint64_t *ages;    /* of the groups, newest first */
	uint64_t *ends;    /* the cells up to and including each of those */
} Ties;

/*
 * `live` has a bit for each live cell, of which there are at least 64.  Returns false,
 * with nothing to free, if there are too few ties for it to pay.
 */
extern bool ties_find(Ties *ties, const Cells *cells, const uint64_t *live);

extern void ties_free(Ties *ties);

#endif
