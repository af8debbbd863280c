/*
 * SE-FM's draw: a key's level in each of `l` sub-sketches, from the highest level down, so
 * that the caller can stop where lower levels no longer matter.
 *
 * Points arrive at rate l, each in a random sub-sketch.  The first arrival in a sub-sketch
 * comes after an exponential time E, independently of the others, and gives it level j or
 * more if exp(-E) > 1 - 2^-j.  That has probability 2^-j: the textbook distribution.  The
 * i-th arrival has exp(-l * E) = the product of i uniform numbers, so the test is whether
 * that product is above (1 - 2^-j)^l.  It is all integer arithmetic, the same everywhere.
 */
#ifndef DCSW_DRAW_H
#define DCSW_DRAW_H

#include "sketch/grid/grid.h"

/* The number mantissa * 2^-64 * 2^-shift, with the mantissa's top bit set. */
typedef struct Fraction
{
	uint64_t mantissa;
	uint64_t shift;
} Fraction;

typedef struct LevelDraw
{
	Fraction thresholds[GRID_LEVELS]; /* (1 - 2^-j)^l, and zero for level 0 */
	uint8_t top_level[64]; /* the highest that a hash with so many leading zeroes gets */
	uint32_t *drawn_for;   /* for each sub-sketch, the last key that gave it a level */
	uint32_t key_number;
	size_t width;
} LevelDraw;

extern void level_draw_init(LevelDraw *draw, size_t width);
extern void level_draw_release(LevelDraw *draw);

/* Raises the cells that a key hits in level `lowest` and above. */
extern void level_draw_key(LevelDraw *draw, Grid *grid, Entry entry, unsigned lowest);

#endif
