/*
 * Datums of type dcsw.  A flat one is a varlena that holds the stored form.
 */
#ifndef DCSW_VALUE_H
#define DCSW_VALUE_H

#include "sketch/value/sketch.h"

/* Detoasts or flattens a value into the current context if need be, and opens it. */
extern View value_open(Datum value);

/* Opens no more than the first PEEKED_BYTES of a value. */
extern View value_peek(Datum value);

/*
 * Whether a value lies in a TOAST table, and is so large that reading its header now and the
 * rest later costs less than keeping a copy.  If so, fills in `deferred`, which borrows from
 * the datum.  The caller must know that the table will still be there.
 */
extern bool value_can_defer(Datum value, DeferredFetch *deferred);

/* The settings of a value, fetching no more than its header. */
extern Settings value_settings(Datum value);

/* A flat value in the current context, which must be the one the sketch lives in. */
extern Datum value_from_sketch(Sketch *sketch);

/* The same for a sketch that lives in `home`, another context than the current one. */
extern Datum value_from_sketch_in(Sketch *sketch, MemoryContext home);

/* The same, but hands back `original` itself, TOAST and all, if the bytes are its `view`'s. */
extern Datum value_unless_same(Sketch *sketch, Datum original, const View *view);

/* A writer with room for the varlena header, and the value made of what it then wrote. */
extern Writer value_writer(void);
extern Datum value_from_writer(Writer *out);

#endif
