/*
 * The published estimators, applied to a window of a stored sketch.
 */
#ifndef DCSW_ESTIMATORS_H
#define DCSW_ESTIMATORS_H

#include "sketch/value/view.h"

typedef struct Estimator Estimator;

/* Ignores case.  Raises FAULT_PARAMETER, listing the estimators, if there is none. */
extern const Estimator *estimator_by_name(const char *name, size_t length);

/*
 * A window that the key list covers is counted from it, as in the papers.  Raises
 * FAULT_UNSUPPORTED if the sketch's method lacks what the estimator reads.
 */
extern double window_estimate(Window window, const Estimator *estimator);

#endif
