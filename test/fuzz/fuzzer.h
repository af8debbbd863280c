/*
 * libFuzzer's interface, for which it ships no C header.
 */
#ifndef DCSW_TEST_FUZZER_H
#define DCSW_TEST_FUZZER_H

#include <stddef.h>
#include <stdint.h>

/* One mutation in so many starts again from a valid sketch. */
#define MUTATIONS_PER_SPECIMEN 64

extern int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
extern size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned seed);
extern size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t most);

#endif
