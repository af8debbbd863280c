/*
 * A sketch being built: events and stored sketches go in, stored bytes come out.
 *
 * A sketch allocates as it grows, so every call that takes one must run with the memory
 * pool that it was created in as the current one.
 */
#ifndef DCSW_SKETCH_H
#define DCSW_SKETCH_H

#include "sketch/value/backlog.h"

/* More than any header takes, with the start of a key list and a checksum. */
#define PEEKED_BYTES 256

typedef struct Sketch
{
	Header header;
	Entries pending; /* rows that the method has not seen yet */
	void *state;     /* the method's; NULL until it has been given something */
	Backlog backlog; /* stored sketches that the state has not seen yet */
	Bins bins;       /* to round to when it is encoded */
	bool was_encoded;
} Sketch;

/* An empty sketch.  It takes a few hundred bytes until it has seen dozens of keys. */
extern Sketch *sketch_create(const Settings *settings);
extern void sketch_destroy(Sketch *sketch);

/* An empty sketch for the caller to place. */
extern Sketch sketch_empty(const Settings *settings);

/* Frees what a sketch holds, and so forgets its events.  Its header stays, and it can go on. */
extern void sketch_clear(Sketch *sketch);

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

/* The same, but the stored sketch's horizon is left out, so that it cuts no other events. */
extern void sketch_absorb_untrimmed(Sketch *sketch, const View *view);

/*
 * sketch_absorb() for a sketch that is all in memory and had its checksum tested, but without
 * its horizon and rounding.  The caller answers for those: see sketch_encode_as().
 */
extern void sketch_absorb_events(Sketch *sketch, const View *whole);

/*
 * sketch_absorb() for a large sketch that the host can fetch later, so that only `deferred`
 * need be kept.  `start` is open on its first PEEKED_BYTES.  Returns false, and does nothing,
 * if the sketch is of a kind that does not go into the backlog.
 */
extern bool sketch_absorb_deferred(Sketch *sketch, const View *start, DeferredFetch deferred);

/*
 * sketch_absorb() of what `other` would encode to, without encoding it.  Returns false, and
 * does nothing, if `other` has begun to merge its input, or if either has a horizon.
 */
extern bool sketch_absorb_unmerged(Sketch *sketch, const Sketch *other);

/*
 * Sets window_keys() of what the sketch would encode to, without merging or encoding anything.
 * Returns false if the method cannot do that, or the sketch has begun to merge its input.
 */
extern bool sketch_count_unmerged(Sketch *sketch, Tick since, double *keys);

/* Merges now what waits in the backlog, which otherwise may take a few megabytes. */
extern void sketch_merge_backlog(Sketch *sketch);

/*
 * sketch_absorb() for a sketch whose times were all put into whole bins of `resolution`
 * microseconds before it saw them, as trackers did in 0.1.0.  Windows that start inside those
 * bins get honest bounds.  Those that start after its newest bin before FAR_FUTURE are not
 * affected.  A sketch that knows its own rounding is merged as it is.
 */
extern void sketch_absorb_binned(Sketch *sketch, const View *view, int64_t resolution);

/* Moves to the union of the sketch's settings and these. */
extern void sketch_coarsen(Sketch *sketch, const Settings *settings);

/*
 * Forgets the events older than `before`, but for a bin that it falls inside (header_cutoff()).
 * Does nothing to a sketch without a clock.
 */
extern void sketch_trim(Sketch *sketch, Tick before);

/*
 * Moves the horizon to `start` as a trim does, but moves older events up to it too.  That suits
 * events that are known to be no older, and whose times were rounded down.
 */
extern void sketch_raise(Sketch *sketch, Tick start);

/*
 * Rounds each time down by its age at `as_of`, to at most `resolution` microseconds (bins.h).
 * It applies to all that the sketch holds whenever it is encoded, and costs nothing until then.
 * Raises FAULT_PARAMETER for a resolution out of range, and FAULT_MISMATCH, now or in the
 * encoding, for an integer clock.
 */
extern void sketch_round(Sketch *sketch, int64_t resolution, Tick as_of);

/* Appends the stored form to `out`.  The sketch means the same afterwards, and can go on. */
extern void sketch_encode(Sketch *sketch, Writer *out);

/*
 * The same under another header with the sketch's settings, for the events from `since` on.
 * For methods with add_entries.  From one call to the next, `since` never moves back.
 */
extern void sketch_encode_as(Sketch *sketch, const Header *header, Tick since, Writer *out);

/*
 * Appends what trimming or raising a stored sketch to a later horizon would give, if that
 * touches no event and so only the header changes.  Otherwise returns false.
 */
extern bool sketch_trim_header(const View *view, Tick before, bool raises, Writer *out);

/* Raises FAULT_DAMAGED unless these are bytes that sketch_encode() writes. */
extern void sketch_verify(const View *view);

/* Opens bytes from outside, with the same check. */
extern View sketch_open_verified(Reader bytes);

/* For sketch_add_entry() alone. */
extern void sketch_make_room(Sketch *sketch);

/*
 * sketch_add() for a hashed key, where the method has add_entries.  The aggregates' hot path.
 */
static inline void
sketch_add_entry(Sketch *sketch, Entry entry)
{
	if (__builtin_expect(sketch->pending.count == sketch->pending.capacity, 0))
		sketch_make_room(sketch);
	sketch->pending.items[sketch->pending.count++] = entry;
}

#endif
