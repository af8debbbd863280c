/*
 * Reading and writing bytes.
 *
 * A reader checks every access against its end and raises FAULT_DAMAGED, so code built on
 * it is safe on any input.  A writer grows as needed, up to the limit on a sketch's size.
 */
#ifndef DCSW_BYTES_H
#define DCSW_BYTES_H

#include "sketch/base/runtime.h"

#define MAX_SKETCH_BYTES ((size_t) 256 << 20)

/*
 * Fills in a part of a stored value on demand, so that a query on a large sketch fetches
 * only what it reads.  The value's address range is reserved from the start.
 */
typedef struct Loader
{
	void (*load)(struct Loader *self, const uint8_t *at, size_t size);
} Loader;

/* A cursor over borrowed bytes.  Copy it to read the same bytes again. */
typedef struct Reader
{
	const uint8_t *at;
	const uint8_t *end;
	Loader *loader; /* NULL when all the bytes are in memory */
} Reader;

/* All zeroes is an empty writer.  The caller owns `data`. */
typedef struct Writer
{
	uint8_t *data;
	size_t size;
	size_t capacity;
} Writer;

/* Raises FAULT_DAMAGED.  `cause` is a sentence. */
extern _Noreturn void damaged(const char *cause);

static inline Reader
reader_over(const uint8_t *bytes, size_t size)
{
	return (Reader){.at = bytes, .end = bytes + size, .loader = NULL};
}

static inline size_t
reader_left(const Reader *in)
{
	return (size_t) (in->end - in->at);
}

/* Loads all that is left in one go.  Call it before reading a part from end to end. */
extern void reader_load(Reader *in);

extern const uint8_t *read_bytes(Reader *in, size_t size);
extern uint8_t read_byte(Reader *in);

/* LEB128, in its shortest form only. */
extern uint64_t read_varint(Reader *in);

/* A varint that may not exceed `most`. */
extern uint64_t read_bounded(Reader *in, uint64_t most);

/* A zigzag varint. */
extern int64_t read_signed(Reader *in);

/* Steps over `size` bytes without loading them, and returns a reader over them. */
extern Reader read_part(Reader *in, size_t size);

/* The same for a part that begins with its size, as a varint. */
extern Reader read_section(Reader *in);

/* Raises FAULT_DAMAGED if anything is left. */
extern void read_end(const Reader *in);

/* Room for `size` more bytes, which the caller fills and then adds to out->size. */
extern uint8_t *writer_reserve(Writer *out, size_t size);
extern void writer_free(Writer *out);

extern void write_bytes(Writer *out, const void *bytes, size_t size);
extern void write_byte(Writer *out, uint8_t byte);
extern void write_varint(Writer *out, uint64_t value);
extern void write_signed(Writer *out, int64_t value);

/* Makes a section of all that was written since out->size was `start`. */
extern void write_section_from(Writer *out, size_t start);

#endif
