/*
 * The dominance aggregation search tree of Zhang et al., section 4.4: an AVL tree with its
 * elements in the leaves.  Without calls to tree_dominate() it is their plain search tree.
 *
 * NULL is the empty tree.  A call that changes the shape returns the new root.
 */
#ifndef DCSW_REFERENCE_ZHANG_TREE_H
#define DCSW_REFERENCE_ZHANG_TREE_H

#include "memory.h"

typedef struct Tree
{
	struct Tree *left; /* both are NULL in a leaf */
	struct Tree *right;
	uint64_t key_min; /* in a leaf, these four are the element's key and time */
	uint64_t key_max;
	int64_t t_min;
	int64_t t_max;
	uint32_t leaves;
	uint32_t height;
	uint32_t alpha; /* dominates every leaf below */
	uint32_t beta;  /* the largest sum of alphas on a path from a child to a leaf */
} Tree;

extern void tree_destroy(Tree *tree);

/* The key must be new.  Nothing dominates the new element. */
extern Tree *tree_insert(Tree *tree, uint64_t key, int64_t time);

/* The key must be there. */
extern Tree *tree_remove(Tree *tree, uint64_t key);

extern size_t tree_size(const Tree *tree);

/* The number of smaller keys. */
extern size_t tree_rank(const Tree *tree, uint64_t key);

/* The leaf with this many smaller keys. */
extern const Tree *tree_select(const Tree *tree, size_t rank);

/* The key's leaf, or NULL. */
extern const Tree *tree_find(const Tree *tree, uint64_t key);

/* Algorithm 5: one more element dominates those with a larger key and a time past `after`. */
extern void tree_dominate(Tree *tree, uint64_t key, int64_t after);

/* A leaf that at least `k` elements dominate, or NULL: the Max-Count property. */
extern const Tree *tree_dominated(const Tree *tree, size_t k);

#endif
