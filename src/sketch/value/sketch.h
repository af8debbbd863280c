/*
 * A sketch being built: events and stored sketches go in, stored bytes come out.
 *
 * A sketch allocates as it grows, so every call that takes one must run with the memory
 * pool that it was created in as the current one.
 */
#ifndef DCSW_SKETCH_H
#define DCSW_SKETCH_H

#include "sketch/value/view.h"

typedef struct Sketch
{
	Header header;
	Entries pending; /* rows that the method has not seen yet */
	void *state;     /* the method's; NULL while the pending rows are all there is */
} Sketch;

/* An empty sketch.  It takes a few hundred bytes until it has seen dozens of keys. */
extern Sketch *sketch_create(const Settings *settings);
extern void sketch_destroy(Sketch *sketch);

/* Fixes the clock before the first event.  Raises FAULT_MISMATCH if it has another. */
extern void sketch_use_clock(Sketch *sketch, Clock clock);

/*
 * Adds one event, on the sketch's clock, unless it is older than the horizon.  A negative
 * weight is an error.  Only a method that counts rows uses the weight, and it skips a row
 * that weighs 0.
 */
extern void sketch_add(Sketch *sketch, const Key *key, Tick tick, int64_t weight);

/* Merges in a stored sketch.  The result has the coarser settings and the later horizon. */
extern void sketch_absorb(Sketch *sketch, const View *view);

/* Moves to the union of the sketch's settings and these. */
extern void sketch_coarsen(Sketch *sketch, const Settings *settings);

/* Forgets the events older than `before`.  Does nothing to a sketch without a clock. */
extern void sketch_trim(Sketch *sketch, Tick before);

/* Appends the stored form to `out`.  The sketch means the same afterwards, and can go on. */
extern void sketch_encode(Sketch *sketch, Writer *out);

/* Raises FAULT_DAMAGED unless these are bytes that sketch_encode() writes. */
extern void sketch_verify(const View *view);

/* Opens bytes from outside, with the same check. */
extern View sketch_open_verified(Reader bytes);

/* For sketch_add_entry() alone. */
extern void sketch_make_room(Sketch *sketch);

/* sketch_add() for a hashed key, where the method has add_entries.  The aggregates' hot path.
 */
static inline void
sketch_add_entry(Sketch *sketch, Entry entry)
{
	if (__builtin_expect(sketch->pending.count == sketch->pending.capacity, 0))
		sketch_make_room(sketch);
	sketch->pending.items[sketch->pending.count++] = entry;
}

#endif
