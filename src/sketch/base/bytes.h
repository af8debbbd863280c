/*
 * Reading and writing bytes.
 *
 * A reader checks every access against its end and raises FAULT_DAMAGED, so code built on
 * it is safe on any input.  A writer grows as needed, up to the limit on a sketch's size.
 */
#ifndef DCSW_BYTES_H
#define DCSW_BYTES_H

#include "sketch/base/bits.h"
#include "sketch/base/runtime.h"

#define MAX_SKETCH_BYTES ((size_t) 256 << 20)
#define MAX_VARINT_BYTES 10

/* The bits that eight bytes of a varint hold, and where. */
#define VARINT_WORD_BITS 56
#define LOW_SEVENS UINT64_C(0x7F7F7F7F7F7F7F7F)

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

typedef struct Varint
{
	uint64_t value;
	size_t size;
} Varint;

/* For read_varint() alone.  It takes no Reader, so that the caller's can stay in registers. */
extern Varint varint_at(const uint8_t *at, size_t left, Loader *loader);

/* LEB128, in its shortest form only. */
static inline uint64_t
read_varint(Reader *in)
{
	const uint8_t *const at = in->at;

	if (in->loader == NULL && reader_left(in) >= 2)
	{
		if (at[0] < 0x80)
			return *in->at++;
		if (at[1] < 0x80 && at[1] != 0)
		{
			in->at += 2;
			return (at[0] & 0x7FU) | (uint64_t) at[1] << 7;
		}
	}

	const Varint varint = varint_at(at, reader_left(in), in->loader);

	in->at += varint.size;
	return varint.value;
}

/* read_varint() for a hash or an age, which nearly always take nine or ten bytes. */
static inline uint64_t
read_long_varint(Reader *in)
{
	if (in->loader != NULL || reader_left(in) < MAX_VARINT_BYTES)
		return read_varint(in);

	const uint64_t top = in->at[8];
	uint64_t word = load_le64(in->at);

	if (((word | LOW_SEVENS) != UINT64_MAX) | (top == 0) | ((top >= 0x80) & (in->at[9] != 1)))
		return read_varint(in);
	word = (word & UINT64_C(0x007F007F007F007F)) | (word >> 1 & UINT64_C(0x3F803F803F803F80));
	word = (word & UINT64_C(0x00003FFF00003FFF)) | (word >> 2 & UINT64_C(0x0FFFC0000FFFC000));
	word = (word & 0x0FFFFFFF) | (word >> 4 & UINT64_C(0x00FFFFFFF0000000));
	in->at += 9 + (top >> 7);
	return word | top << VARINT_WORD_BITS;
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

/* The same for a hash or an age: it spreads eight bytes at once. */
static inline size_t
store_long_varint(uint8_t *bytes, uint64_t value)
{
	uint64_t word = value;

	if (value >> VARINT_WORD_BITS == 0)
		return store_varint(bytes, value);
	word = (word & 0x0FFFFFFF) | (word << 4 & UINT64_C(0x0FFFFFFF00000000));
	word = (word & UINT64_C(0x00003FFF00003FFF)) | (word << 2 & UINT64_C(0x3FFF00003FFF0000));
	word = (word & UINT64_C(0x007F007F007F007F)) | (word << 1 & UINT64_C(0x7F007F007F007F00));
	store_le64(bytes, word | ~LOW_SEVENS);
	bytes[8] = (uint8_t) (value >> VARINT_WORD_BITS);
	bytes[9] = 1;
	return 9 + (size_t) (value >> 63);
}

/* For writer_reserve() alone. */
extern uint8_t *writer_grow(Writer *out, size_t size);

/* Room for `size` more bytes, which the caller fills and then adds to out->size. */
static inline uint8_t *
writer_reserve(Writer *out, size_t size)
{
	return size < out->capacity - out->size ? out->data + out->size : writer_grow(out, size);
}

static inline void
write_byte(Writer *out, uint8_t byte)
{
	*writer_reserve(out, 1) = byte;
	out->size++;
}

extern void writer_free(Writer *out);
extern void write_bytes(Writer *out, const void *bytes, size_t size);
extern void write_varint(Writer *out, uint64_t value);
extern void write_signed(Writer *out, int64_t value);

/* Makes a section of all that was written since out->size was `start`. */
extern void write_section_from(Writer *out, size_t start);

#endif
