/*
 * Reading the copies of a stored `skyband` sketch.
 */
#ifndef DCSW_SKYBAND_H
#define DCSW_SKYBAND_H

#include "sketch/value/keylist.h"

/* One copy's answer for a window of at least k keys, whose k-th smallest hash is `kth`. */
typedef double (*CopyEstimator)(const KeyList *copy, Tick since, uint64_t k, uint64_t kth);

/* The median of the copies' answers, for a window that the key list does not cover. */
extern double skyband_median(const View *view, Tick since, CopyEstimator estimator);

#endif
