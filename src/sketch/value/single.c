/*
 *	single:  stamp | count 01 | groups 01 | age varint | hash varint | checksum u32
 */
#include "sketch/value/single.h"

#include "sketch/base/checksum.h"
#include "sketch/value/listed.h"

#define LOW_SEVENS UINT64_C(0x7F7F7F7F7F7F7F7F)

/* A hash, or the age of a time, has more bits than this nearly always. */
#define WORD_BITS 56

Stamp
stamp_of(const Header *header)
{
	Stamp stamp = {0};
	Writer out = {0};

	if (header->horizon != TICK_MIN || header->clock == CLOCK_UNSET ||
		!method_lists_keys(header->settings.method) || !list_is_whole(&header->settings, 1))
		return stamp;
	header_write(&out, header);
	write_varint(&out, 1);
	write_varint(&out, 1);
	if (out.size <= MAX_STAMP_BYTES)
	{
		stamp.size = (uint8_t) out.size;
		memcpy(stamp.bytes, out.data, out.size);
	}
	writer_free(&out);
	return stamp;
}

/* store_varint(), which for a long one spreads eight bytes at once and does not branch. */
static inline size_t
store_long_varint(uint8_t *bytes, uint64_t value)
{
	uint64_t word = value;

	if (value >> WORD_BITS == 0)
		return store_varint(bytes, value);
	word = (word & 0x0FFFFFFF) | (word << 4 & UINT64_C(0x0FFFFFFF00000000));
	word = (word & UINT64_C(0x00003FFF00003FFF)) | (word << 2 & UINT64_C(0x3FFF00003FFF0000));
	word = (word & UINT64_C(0x007F007F007F007F)) | (word << 1 & UINT64_C(0x7F007F007F007F00));
	store_le64(bytes, word | ~LOW_SEVENS);
	bytes[8] = (uint8_t) (value >> WORD_BITS);
	bytes[9] = 1;
	return 9 + (size_t) (value >> 63);
}

/* The reverse, for a reader that has its bytes in memory. */
static inline uint64_t
read_long_varint(Reader *in)
{
	if (reader_left(in) < MAX_VARINT_BYTES)
		return read_varint(in);

	const uint64_t top = in->at[8];
	uint64_t word = load_le64(in->at);

	if (((word | LOW_SEVENS) != UINT64_MAX) | (top == 0) | ((top >= 0x80) & (in->at[9] != 1)))
		return read_varint(in);
	word = (word & UINT64_C(0x007F007F007F007F)) | (word >> 1 & UINT64_C(0x3F803F803F803F80));
	word = (word & UINT64_C(0x00003FFF00003FFF)) | (word >> 2 & UINT64_C(0x0FFFC0000FFFC000));
	word = (word & 0x0FFFFFFF) | (word >> 4 & UINT64_C(0x00FFFFFFF0000000));
	in->at += 9 + (top >> 7);
	return word | top << WORD_BITS;
}

size_t
single_store(uint8_t *bytes, const Stamp *stamp, Entry entry)
{
	size_t size = stamp->size;

	memcpy(bytes, stamp->bytes, MAX_STAMP_BYTES);
	size += store_long_varint(bytes + size, tick_to_age(entry.tick));
	size += store_long_varint(bytes + size, entry.hash);
	store_le32(bytes + size, checksum_of(bytes, size));
	return size + CHECKSUM_SIZE;
}

bool
single_load(Reader bytes, const Stamp *stamp, Entry *entry)
{
	const size_t size = reader_left(&bytes);
	Reader in = bytes;

	if (stamp->size == 0 || size < (size_t) stamp->size + CHECKSUM_SIZE ||
		size > MAX_SINGLE_BYTES || memcmp(bytes.at, stamp->bytes, stamp->size) != 0 ||
		load_le32(bytes.end - CHECKSUM_SIZE) != checksum_of(bytes.at, size - CHECKSUM_SIZE))
		return false;
	in.at += stamp->size;
	entry->tick = tick_from_age(read_long_varint(&in));
	entry->hash = read_long_varint(&in);
	return entry->hash != 0 && reader_left(&in) == CHECKSUM_SIZE;
}
