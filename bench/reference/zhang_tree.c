#include "zhang_tree.h"

#define SMALLER(a, b) ((a) < (b) ? (a) : (b))
#define LARGER(a, b) ((a) > (b) ? (a) : (b))

static bool
is_leaf(const Tree *tree)
{
	return tree->left == NULL;
}

static uint32_t
max_count(const Tree *tree)
{
	return tree->alpha + tree->beta;
}

/* Recomputes an inner node from its children.  Beta is equation (4). */
static Tree *
refreshed(Tree *tree)
{
	const Tree *const left = tree->left;
	const Tree *const right = tree->right;

	tree->key_min = left->key_min;
	tree->key_max = right->key_max;
	tree->t_min = SMALLER(left->t_min, right->t_min);
	tree->t_max = LARGER(left->t_max, right->t_max);
	tree->leaves = left->leaves + right->leaves;
	tree->height = 1 + LARGER(left->height, right->height);
	tree->beta = LARGER(max_count(left), max_count(right));
	return tree;
}

/* Passes an inner node's count to its children, before the leaves below it change. */
static void
pass_down(Tree *tree)
{
	tree->left->alpha += tree->alpha;
	tree->right->alpha += tree->alpha;
	tree->alpha = 0;
}

static Tree **
child(Tree *tree, bool right)
{
	return right ? &tree->right : &tree->left;
}

/* Lifts one child into its parent's place. */
static Tree *
rotated(Tree *tree, bool right)
{
	Tree *const lifted = *child(tree, right);

	pass_down(tree);
	pass_down(lifted);
	*child(tree, right) = *child(lifted, !right);
	*child(lifted, !right) = refreshed(tree);
	return refreshed(lifted);
}

/* The four cases of Figure 9. */
static Tree *
balanced(Tree *tree)
{
	const bool right = tree->right->height > tree->left->height;
	Tree *const taller = *child(tree, right);

	if (taller->height <= (*child(tree, !right))->height + 1)
		return refreshed(tree);
	if ((*child(taller, !right))->height > (*child(taller, right))->height)
		*child(tree, right) = rotated(taller, !right);
	return rotated(tree, right);
}

void
tree_destroy(Tree *tree)
{
	if (tree == NULL)
		return;
	tree_destroy(tree->left);
	tree_destroy(tree->right);
	free(tree);
}

Tree *
tree_insert(Tree *tree, uint64_t key, int64_t time)
{
	if (tree != NULL && !is_leaf(tree))
	{
		Tree **const side = child(tree, key > tree->left->key_max);

		pass_down(tree);
		*side = tree_insert(*side, key, time);
		return balanced(tree);
	}

	Tree *const leaf = zeroed(1, sizeof(Tree));

	*leaf = (Tree){.key_min = key, .key_max = key, .t_min = time, .t_max = time, .leaves = 1};
	if (tree == NULL)
		return leaf;

	Tree *const parent = zeroed(1, sizeof(Tree));

	parent->left = key < tree->key_min ? leaf : tree;
	parent->right = key < tree->key_min ? tree : leaf;
	return refreshed(parent);
}

Tree *
tree_remove(Tree *tree, uint64_t key)
{
	if (is_leaf(tree))
	{
		free(tree);
		return NULL;
	}

	const bool right = key > tree->left->key_max;
	Tree *const sibling = *child(tree, !right);

	pass_down(tree);
	*child(tree, right) = tree_remove(*child(tree, right), key);
	if (*child(tree, right) != NULL)
		return balanced(tree);
	free(tree);
	return sibling;
}

size_t
tree_size(const Tree *tree)
{
	return tree == NULL ? 0 : tree->leaves;
}

size_t
tree_rank(const Tree *tree, uint64_t key)
{
	if (tree == NULL || is_leaf(tree))
		return tree != NULL && tree->key_min < key;
	if (key <= tree->left->key_max)
		return tree_rank(tree->left, key);
	return tree->left->leaves + tree_rank(tree->right, key);
}

const Tree *
tree_select(const Tree *tree, size_t rank)
{
	if (is_leaf(tree))
		return tree;
	if (rank < tree->left->leaves)
		return tree_select(tree->left, rank);
	return tree_select(tree->right, rank - tree->left->leaves);
}

const Tree *
tree_find(const Tree *tree, uint64_t key)
{
	while (tree != NULL && !is_leaf(tree))
		tree = key <= tree->left->key_max ? tree->left : tree->right;
	return tree != NULL && tree->key_min == key ? tree : NULL;
}

void
tree_dominate(Tree *tree, uint64_t key, int64_t after)
{
	if (tree == NULL || tree->key_max <= key || tree->t_max <= after)
		return;
	if (tree->key_min > key && tree->t_min > after)
	{
		tree->alpha++;
		return;
	}
	tree_dominate(tree->left, key, after);
	tree_dominate(tree->right, key, after);
	tree->beta = LARGER(max_count(tree->left), max_count(tree->right));
}

const Tree *
tree_dominated(const Tree *tree, size_t k)
{
	if (tree == NULL || max_count(tree) < k)
		return NULL;
	while (!is_leaf(tree))
		tree = max_count(tree->left) == tree->beta ? tree->left : tree->right;
	return tree;
}
