/*
 *	single:  stamp | count 01 | groups 01 | age varint | hash varint | checksum u32
 */
#include "sketch/value/single.h"

#include "sketch/base/checksum.h"
#include "sketch/value/listed.h"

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
