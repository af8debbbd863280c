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
#define MAX_VARINT_BYTES 10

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
static inline void
reader_load(Reader *in)
{
	if (in->loader != NULL)
		in->loader->load(in->loader, in->at, reader_left(in));
	in->loader = NULL;
}

/* Steps over `size` bytes without loading them, and returns a reader over them. */
static inline Reader
read_part(Reader *in, size_t size)
{
	if (size > reader_left(in))
		damaged("The data ends too soon.");

	const Reader part = {.at = in->at, .end = in->at + size, .loader = in->loader};

	in->at += size;
	return part;
}

static inline const uint8_t *
read_bytes(Reader *in, size_t size)
{
	Reader part = read_part(in, size);

	reader_load(&part);
	return part.at;
}

static inline uint8_t
read_byte(Reader *in)
{
	return *read_bytes(in, 1);
}

/* For read_varint() alone. */
extern uint64_t read_any_varint(Reader *in);

/* LEB128, in its shortest form only. */
static inline uint64_t
read_varint(Reader *in)
{
	if (in->loader == NULL && in->at < in->end && *in->at < 0x80)
		return *in->at++;
	return read_any_varint(in);
}

/* A varint that may not exceed `most`. */
static inline uint64_t
read_bounded(Reader *in, uint64_t most)
{
	const uint64_t value = read_varint(in);

	if (value > most)
		damaged("A count or size is larger than it can be.");
	return value;
}

/* A zigzag varint. */
extern int64_t read_signed(Reader *in);

/* read_part() for a part that begins with its size, as a varint. */
static inline Reader
read_section(Reader *in)
{
	return read_part(in, (size_t) read_bounded(in, MAX_SKETCH_BYTES));
}

/* Raises FAULT_DAMAGED if anything is left. */
static inline void
read_end(const Reader *in)
{
	if (reader_left(in) != 0)
		damaged("There are bytes left over.");
}

/* Stores a varint in room for MAX_VARINT_BYTES, and returns its size. */
static inline size_t
store_varint(uint8_t *bytes, uint64_t value)
{
	size_t size = 0;

	for (; value >= 0x80; value >>= 7)
		bytes[size++] = (uint8_t) (value | 0x80);
	bytes[size++] = (uint8_t) value;
	return size;
}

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
