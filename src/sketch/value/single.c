/*
 *	single:  prefix | count 01 | groups 01 | age varint | hash varint | checksum u32
 */
#include "sketch/value/single.h"

#include "sketch/base/checksum.h"
#include "sketch/value/listed.h"

HeaderPrefix
header_prefix_of(const Header *header)
{
	HeaderPrefix prefix = {0};
	Writer out = {0};

	if (header->horizon != TICK_MIN || header->clock == CLOCK_UNSET ||
		!method_lists_keys(header->settings.method) || !list_is_whole(&header->settings, 1))
		return prefix;
	header_write(&out, header);
	write_varint(&out, 1);
	write_varint(&out, 1);
	if (out.size <= MAX_PREFIX_BYTES)
	{
		prefix.size = (uint8_t) out.size;
		memcpy(prefix.bytes, out.data, out.size);
	}
	writer_free(&out);
	return prefix;
}

size_t
single_store(uint8_t *bytes, const HeaderPrefix *prefix, Entry entry)
{
	size_t size = prefix->size;

	memcpy(bytes, prefix->bytes, MAX_PREFIX_BYTES);
	size += store_long_varint(bytes + size, tick_to_age(entry.tick));
	size += store_long_varint(bytes + size, entry.hash);
	store_le32(bytes + size, checksum_of(bytes, size));
	return size + CHECKSUM_SIZE;
}

bool
single_load(Reader bytes, const HeaderPrefix *prefix, Entry *entry)
{
	const size_t size = reader_left(&bytes);
	Reader in = bytes;

	if (prefix->size == 0 || size < (size_t) prefix->size + CHECKSUM_SIZE ||
		size > MAX_SINGLE_BYTES || memcmp(bytes.at, prefix->bytes, prefix->size) != 0 ||
		load_le32(bytes.end - CHECKSUM_SIZE) != checksum_of(bytes.at, size - CHECKSUM_SIZE))
		return false;
	in.at += prefix->size;
	entry->tick = tick_from_age(read_long_varint(&in));
	entry->hash = read_long_varint(&in);
	return entry->hash != 0 && reader_left(&in) == CHECKSUM_SIZE;
}
