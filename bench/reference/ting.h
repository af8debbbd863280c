/*
 * Frequent items in an out-of-order stream (Ting et al., Theorems 1 and 4), over one interval
 * [0, W).  The paper slides a window by keeping two of these.
 *
 * It takes its row counts from a structure of Cormode et al. that it does not describe.  Exact
 * counts stand in for that here, and are left out of the size, which favours the paper.
 */
#ifndef DCSW_REFERENCE_TING_H
#define DCSW_REFERENCE_TING_H

#include "table.h"

typedef struct TingOptions
{
	double epsilon;
	unsigned log_w;
	unsigned log_d_max; /* log_w, or less if no row is more than d_max behind the latest */
	int64_t most_rows;  /* the paper's B: no more may be added */
} TingOptions;

typedef struct Ting Ting;

extern Ting *ting_create(TingOptions options);
extern void ting_destroy(Ting *ting);
extern void ting_add(Ting *ting, int64_t item, int64_t time);

/* The item's rows since a time, within epsilon times all rows since then. */
extern int64_t ting_estimate(const Ting *ting, int64_t item, int64_t since);

/*
 * Every item with at least the share `phi` of the window, and none under phi - 4 epsilon, with
 * their estimates.  The caller clears the table.
 */
extern Table ting_frequent(const Ting *ting, double phi, int64_t since);

/* As counter_bytes(), and twelve for each row kept whole. */
extern size_t ting_bytes(const Ting *ting);

#endif
