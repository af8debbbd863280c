/*
 * The stored form of a frequency sketch, which docs/internals/format-frequency.md specifies.
 *
 *	payload:  tail | summary, if there is one
 *
 * The tail is a short list of plain rows.  It is all that a small sketch needs, and it lets a
 * large one take a new row without its summary being decoded.
 */
#ifndef DCSW_FREQUENCY_PAYLOAD_H
#define DCSW_FREQUENCY_PAYLOAD_H

#include "sketch/codec/series.h"
#include "sketch/frequency/build/keyorder.h"
#include "sketch/frequency/build/summary.h"
#include "sketch/frequency/store/digestcode.h"
#include "sketch/value/view.h"

#define MAX_KEY_BYTES ((size_t) 1 << 20)
#define MAX_TAIL_ROWS 128

/* The most bytes that a text key can take from the one before it. */
#define MAX_SHARED_PREFIX 255

#define KEY_KINDS 3

/* Sampled integer keys are stored in place of their hashes if they fit this many bits. */
#define MAX_SAMPLED_WIDTH 48

typedef struct TailRow
{
	Key key; /* borrows the stored bytes */
	Tick tick;
	uint64_t weight;
} TailRow;

typedef struct Tail
{
	size_t count;
	uint64_t weight;
	TailRow rows[MAX_TAIL_ROWS]; /* newest first */
} Tail;

/* A stored summary, opened but not decoded.  All zeroes stands for none. */
typedef struct Stored
{
	uint64_t total; /* the weight of `rows` */
	uint64_t load;  /* see summary_load() */
	Tick newest;
	Tick oldest;
	DigestBase digest_base;
	Series ticks; /* the ages of all points */
	Reader rows;
	Reader evicted; /* empty if nothing was evicted */
	Reader keys;
	Reader sample;
} Stored;

/* Steps through a stored summary's keys, in their order. */
typedef struct KeyCursor
{
	Key key; /* valid until the next step */
	uint64_t not_evicted;
	Reader digest;

	Reader in;
	uint64_t left[KEY_KINDS];
	bool started;
	Writer text;
} KeyCursor;

/* Steps through a stored summary's sampled keys, in order of hash. */
typedef struct SampleCursor
{
	uint64_t hash;
	Key key; /* an integer, or the empty text if only the hash is stored */

	size_t count;
	size_t taken;
	uint64_t seed;
	uint64_t *hashes; /* NULL if the keys are stored instead */
	int64_t base;
	unsigned width;
	DigestBase digest_base;
	BitReader bits;
} SampleCursor;

/* Writing: encode.c */

/* Writes a sorted batch of at most MAX_TAIL_ROWS, whose key ids refer to `keys`. */
extern void tail_write(Writer *out, const Batch *batch, const KeyMap *keys);

/* Writes a summary that has just been folded, or nothing if it is empty. */
extern void summary_write(Writer *out, const Summary *summary);

/* Reading: payload.c.  All of it is safe on any bytes. */

/* Leaves `in` at the summary. */
extern void tail_read(Reader *in, Tail *tail);

extern Stored stored_open(Reader in);

/* Reads a part that is one digest, as digest_read() does, or none if it is empty. */
extern uint64_t stored_digest(const Stored *stored, Reader part, Spans *out);

extern KeyCursor stored_keys(const Stored *stored);
extern bool key_cursor_next(KeyCursor *cursor);
extern void key_cursor_free(KeyCursor *cursor);

extern SampleCursor stored_sample(const Stored *stored, uint64_t seed);

/* Reads the key's digest too, as digest_read() does.  Returns its weight, or 0 at the end. */
extern uint64_t sample_cursor_next(SampleCursor *cursor, Spans *digest);
extern void sample_cursor_free(SampleCursor *cursor);

/* Appends all of a stored summary to a working one, checking it on the way. */
extern void summary_read(Summary *summary, const Stored *stored);

/* Checking: verify.c */

/* Raises FAULT_DAMAGED unless the payload, all in memory, keeps every rule of the format. */
extern void payload_verify(const View *view);

#endif
